# @package _global_
defaults:
  - override /model: cong_var
  - override /algorithm: [bgss, vbb, taylor, log_taylor, cos]
  - override /sample: cong_utility

exp:
  title: "Cong, Figure 3.1: buy and hold"
  function: experiments.cong.utility.buy_and_hold
  cost: 20 s
  buy_and_hold: true
  gamma: 10
  quarters: {default: [2, 5, 10, 15, 20, 30, 40], smoke: [2, 4]}

scale:
  budget: {default: null, quick: 3}
