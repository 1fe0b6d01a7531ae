# Appendix B, trained on the bound (22) as in the paper
adaptive_bound:
  label: Adaptive, on the bound
  seconds: 300
  _target_: experiments.bouchard.planners.Training
  n_stages: 4
  objective: bound
  counts: [6, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100, 150, 200, 253]
  n_runs: {default: 20000, smoke: 12}
