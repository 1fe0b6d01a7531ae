# @package _global_
defaults:
  - override /model: cong_set2
  - override /payoff: bermudan_min_put
  - override /algorithm: sgbm

exp:
  title: "Cong, Figure 2.5: what to bundle by"
  function: experiments.cong.option_figures.references
  cost: 1 min
  options:
    Put-on-min: {}
  repeats: {default: 4, smoke: 2}
  n_bundles: {default: [4, 16, 64, 256], smoke: [4, 9]}
  variants: # the intrinsic value orders the paths as their minimum does
    A: {references: [intrinsic]}
    B: {references: [&first {_target_: valuelab.bermudan.Asset, index: 0}]}
    C: {references: [&difference {_target_: valuelab.bermudan.Difference}]}
    D: {references: [*first, {_target_: valuelab.bermudan.Asset, index: 1}]}
    E: {references: [intrinsic, *difference]}
    F: {references: [intrinsic, *first]}
    G: {references: [*difference, *first]}

algorithm:
  sgbm:
    n_pricing_paths: {default: 262144}
scale:
  budget: {default: null, quick: 2}
