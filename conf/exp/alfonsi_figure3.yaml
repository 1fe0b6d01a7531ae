# @package _global_
defaults:
  - override /model: cosine_sde
  - override /algorithm: [cubic, cells_50, cells_100]
  - override /sample: alfonsi

exp:
  title: "Alfonsi, Lapeyre and Lelong, Figure 3: the gain on the SDE with a cubic"
  function: experiments.alfonsi.gains.gains
  cost: 4 min
  shown: [cubic] # the others are computed too, for the figure that shares these draws
  counts: [1, 2, 3, 5, 8, 12, 20, 30, 50, 75, 100]
  flat_from: 20 # where the text finds the gain flat
