# @package _global_
defaults:
  - override /model: cosine_sde
  - override /algorithm: [cubic, cells_50]
  - override /sample: alfonsi

exp:
  title: "Alfonsi, Lapeyre and Lelong, Figure 5: estimates of K* on the SDE with a cubic"
  function: experiments.alfonsi.estimators.distributions
  cost: 6 min
  shown: [cubic] # the others are computed too, for the figure that shares these draws
  half: {gamma: 32, antithetic: 4} # K-bar
  rounding: nu # of the square root: by Definition 3.1, or up
