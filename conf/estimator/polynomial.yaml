# Appendix D of the kernel paper, which shows no numbers for it
polynomial:
  label: Polynomial
  seconds: 2
  _target_: valuelab.value.PolynomialValue
  degree: {default: 3, brc: 2, now: 2, smoke: 1}
