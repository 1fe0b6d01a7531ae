# @package _global_
defaults:
  - override /model: stand_in
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Figure 7: true books around the prior"
  function: experiments.bouchard.figures.draws
  cost: 1 s
