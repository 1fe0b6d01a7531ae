# Sections 4.6, 5.5.1 and 6.4 of Cong's thesis; Chapter 4 has four passes
bundling:
  _target_: valuelab.portfolio.Bundling
  n_paths: {default: 50000, smoke: 400}
  n_bundles: {default: 20, smoke: 2}
  n_passes: 3
