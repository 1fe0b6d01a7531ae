# Appendix B as written, with Table 12's plans and books, but a 50th of its gradient steps
restricted_raw:
  label: Paper's network
  seconds: {default: 140, quick: 2}
  _target_: experiments.bouchard.planners.RestrictedTraining
  n_stages: 4
  network: raw
  counts: [6, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100, 150, 200, 253]
  n_plans: {default: 200, quick: 8, smoke: 2}
  n_books: {default: 40, quick: 4, smoke: 2}
  n_steps: {default: 20000, quick: 100, smoke: 10}
