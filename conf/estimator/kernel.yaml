# Table 1 of the kernel paper. Table 3 of the ensembles paper shows the max-call with gamma = 0.15.
kernel:
  label: Kernel
  seconds: 45
  _target_: valuelab.value.KernelValue
  alpha: {default: 2.06e-2, brc: 2.96e-3, max_call: 3.66e-2}
  beta: {default: 0.0, max_call: 3.25e-9}
  ridge: {default: 1.86e-8, brc: 9.20e-8, max_call: 4.14e-8}
  gamma: {default: 0.0, max_call: 0.15}
