# Appendix B's random plans and restricted actions, under the network of adaptive_bound
restricted_features:
  label: Our network, restricted
  seconds: {default: 70, quick: 2}
  _target_: experiments.bouchard.planners.RestrictedTraining
  n_stages: 4
  network: features
  counts: [6, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100, 150, 200, 253]
  n_plans: {default: 200, quick: 16, smoke: 2}
  n_books: {default: 40, quick: 4, smoke: 2}
