bermudan_geometric:
  _target_: valuelab.payoffs.GeometricPut
  strike: 100
