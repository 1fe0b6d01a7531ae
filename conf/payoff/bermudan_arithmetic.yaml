bermudan_arithmetic:
  _target_: valuelab.payoffs.BasketPut
  strike: 100
