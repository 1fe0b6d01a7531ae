# @package _global_
defaults:
  - override /model: stand_in
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Figure 6: the book"
  function: experiments.bouchard.figures.book
  cost: 1 s
