# @package _global_
defaults:
  - override /model: cong_monthly
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 6.1: the time-consistent frontier under a wrong drift"
  function: experiments.cong.frontiers.frontiers
  cost: 30 s
  investor: {kind: TC, wealth: 1}
  goals: {std: {default: [0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14], quick: [0.04, 0.12], smoke: [0.04]}}
  curves:
    "Unconstrained: xi 0.1, real 0.1": {market: {volatility: 0.15, drift: 0.045}, real: {drift: 0.045}, solver: {n_passes: 0}}
    "Unconstrained: xi 0.1, real 2": {market: {volatility: 0.15, drift: 0.045}, real: {drift: 0.33}, solver: {n_passes: 0}}
    "Unconstrained: xi 1, real 0.1": {market: {volatility: 0.15, drift: 0.18}, real: {drift: 0.045}, solver: {n_passes: 0}}
    "Unconstrained: xi 1, real 2": {market: {volatility: 0.15, drift: 0.18}, real: {drift: 0.33}, solver: {n_passes: 0}}
    "Constrained: xi 0.1, real 0.1": {market: {volatility: 0.15, drift: 0.045}, real: {drift: 0.045}, bounds: [0, 1]}
    "Constrained: xi 0.1, real 2": {market: {volatility: 0.15, drift: 0.045}, real: {drift: 0.33}, bounds: [0, 1]}
    "Constrained: xi 1, real 0.1": {market: {volatility: 0.15, drift: 0.18}, real: {drift: 0.045}, bounds: [0, 1]}
    "Constrained: xi 1, real 2": {market: {volatility: 0.15, drift: 0.18}, real: {drift: 0.33}, bounds: [0, 1]}
  panels:
    Unconstrained:
      curves:
        - "Unconstrained: xi 0.1, real 0.1"
        - "Unconstrained: xi 0.1, real 2"
        - "Unconstrained: xi 1, real 0.1"
        - "Unconstrained: xi 1, real 2"
    Constrained:
      curves:
        - "Constrained: xi 0.1, real 0.1"
        - "Constrained: xi 0.1, real 2"
        - "Constrained: xi 1, real 0.1"
        - "Constrained: xi 1, real 2"
  claims_note: >-
    Each claim is for both panels, and a row shows the case that does worst. The 3% is ours. With no
    constraints the model only rescales the positions, so that only the bounded frontiers can move.
    The rows after the first two are single comparisons, which are not scored.
  claims:
    The model moves it by under 3%:
      - within: ["Constrained: xi 1, real 0.1", "Constrained: xi 0.1, real 0.1", 3]
      - within: ["Constrained: xi 1, real 2", "Constrained: xi 0.1, real 2", 3]
      - within: ["Unconstrained: xi 1, real 0.1", "Unconstrained: xi 0.1, real 0.1", 3]
      - within: ["Unconstrained: xi 1, real 2", "Unconstrained: xi 0.1, real 2", 3]
    A poor market lowers it:
      - below: ["Unconstrained: xi 0.1, real 0.1", "Unconstrained: xi 0.1, real 2"]
      - below: ["Unconstrained: xi 1, real 0.1", "Unconstrained: xi 1, real 2"]
      - below: ["Constrained: xi 0.1, real 0.1", "Constrained: xi 0.1, real 2"]
      - below: ["Constrained: xi 1, real 0.1", "Constrained: xi 1, real 2"]
    Unconstrained, the model moves it under 3% at a real xi of 0.1:
      within: ["Unconstrained: xi 1, real 0.1", "Unconstrained: xi 0.1, real 0.1", 3]
    Unconstrained, the model moves it under 3% at a real xi of 2:
      within: ["Unconstrained: xi 1, real 2", "Unconstrained: xi 0.1, real 2", 3]
    Unconstrained, a poor market lowers it:
      below: ["Unconstrained: xi 1, real 0.1", "Unconstrained: xi 1, real 2"]
    Constrained, the model moves it under 3% at a real xi of 0.1:
      within: ["Constrained: xi 1, real 0.1", "Constrained: xi 0.1, real 0.1", 3]
    Constrained, the model moves it under 3% at a real xi of 2:
      within: ["Constrained: xi 1, real 2", "Constrained: xi 0.1, real 2", 3]
    Constrained, a poor market lowers it:
      below: ["Constrained: xi 1, real 0.1", "Constrained: xi 1, real 2"]

scale:
  budget: {default: null, quick: 3}
