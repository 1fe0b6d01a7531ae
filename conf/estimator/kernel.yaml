# Table 1 of the kernel paper. The max-call has two rows there: gamma = 0.15, which Table 3 of the
# ensembles paper shows, and gamma = 0 ("plain"). A null is found by marginal likelihood.
kernel:
  label: Kernel
  seconds: {default: 26, now: 10}
  _target_: valuelab.value.KernelValue
  alpha:
    default: 2.06e-2
    brc: 2.96e-3
    max_call: {default: 3.66e-2, plain: 2.53e-2}
    searched: null
    now: null
  beta: {default: 0.0, max_call: {default: 3.25e-9, plain: 0.0}, searched: null, now: 0.0}
  ridge:
    default: 1.86e-8
    brc: 9.20e-8
    max_call: {default: 4.14e-8, plain: 3.33e-8}
    searched: null
    now: null
  gamma: {default: 0.0, max_call: 0.15, plain: 0.0, now: 0.0}
  # The paper's Gaussian process has mean 0 and no free amplitude
  fit_intercept: false
  amplitude: 1.0
  # On one step's shocks the chosen kernel is so smooth that 300 centres give the same fit as all
  # paths, and the likelihood of the whole sample becomes affordable
  n_centers: {default: null, now: 300}
  n_search: {default: 4000, now: 20000}
