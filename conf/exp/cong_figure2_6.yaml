# @package _global_
defaults:
  - override /model: cong_set2
  - override /payoff: bermudan_geometric
  - override /algorithm: sgbm

exp:
  title: "Cong, Figure 2.6: three bases"
  function: experiments.cong.option_figures.bases
  cost: 30 s
  options:
    Geometric: {}
  repeats: {default: 4, smoke: 2}
  n_bundles: {default: [2, 8, 32, 128], smoke: [2, 4]}
  judged_by: Direct # the estimator whose error the claims compare, or Path
  variants:
    A: {basis: {_target_: valuelab.bermudan.GeometricPowers, degree: 4}}
    B: {basis: {_target_: valuelab.bermudan.LogPolynomial, degree: 2}}
    C: {basis: {_target_: valuelab.bermudan.LogPolynomial, degree: 2, cross: false}}

scale:
  budget: {default: null, quick: 2}
