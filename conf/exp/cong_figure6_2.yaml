# @package _global_
defaults:
  - override /model: cong_monthly
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 6.2: an unexpectedly poor market"
  function: experiments.cong.frontiers.frontiers
  cost: 30 s
  # At smoke scale no bound is reached, so that rounding decides these claims. Their numbers are pinned.
  amplify_rounding: {default: [], smoke: [{cells: "[Bb]ounds lower TC.*, Holds", relative: 0, absolute: 1}]}
  investor: {wealth: 1}
  goals: {mean: {default: [1.035, 1.04, 1.045, 1.05, 1.055, 1.06, 1.064], quick: [1.04, 1.06], smoke: [1.04]}}
  poor: &poor
    market: {volatility: 0.15, drift: 0.18}
    real: {drift: 0.045}
    goals: {mean: {default: [1.05, 1.08, 1.11, 1.14, 1.17, 1.19], quick: [1.08, 1.17], smoke: [1.08]}}
  wild: &wild
    real: {volatility: 0.5}
  curves:
    "Volatility: Unconstrained PC": {<<: *wild, kind: PC, solver: {n_passes: 0}}
    "Volatility: Constrained PC": {<<: *wild, kind: PC, bounds: [0, 1]}
    "Volatility: Unconstrained TC": {<<: *wild, kind: TC, solver: {n_passes: 0}}
    "Volatility: Constrained TC": {<<: *wild, kind: TC, bounds: [0, 1]}
    "Mean: Unconstrained PC": {<<: *poor, kind: PC, solver: {n_passes: 0}}
    "Mean: Constrained PC": {<<: *poor, kind: PC, bounds: [0, 1]}
    "Mean: Unconstrained TC": {<<: *poor, kind: TC, solver: {n_passes: 0}}
    "Mean: Constrained TC": {<<: *poor, kind: TC, bounds: [0, 1]}
  panels:
    Unexpected volatility:
      curves:
        - "Volatility: Unconstrained PC"
        - "Volatility: Constrained PC"
        - "Volatility: Unconstrained TC"
        - "Volatility: Constrained TC"
    Unexpected mean:
      curves:
        - "Mean: Unconstrained PC"
        - "Mean: Constrained PC"
        - "Mean: Unconstrained TC"
        - "Mean: Constrained TC"
  claims_note: >-
    Each claim is for both poor markets, and a row shows the case that does worst. The second compares the
    heights at the right end of that range, where the bounds bind.
    The rows after the first two are single comparisons, which are not scored.
  claims:
    Unconstrained PC is the lowest:
      - below: ["Volatility: Unconstrained PC", "Volatility: Constrained PC"]
      - below: ["Volatility: Unconstrained PC", "Volatility: Unconstrained TC"]
      - below: ["Volatility: Unconstrained PC", "Volatility: Constrained TC"]
      - below: ["Mean: Unconstrained PC", "Mean: Constrained PC"]
      - below: ["Mean: Unconstrained PC", "Mean: Unconstrained TC"]
      - below: ["Mean: Unconstrained PC", "Mean: Constrained TC"]
    Bounds lower TC somewhat:
      - ends_below: ["Volatility: Constrained TC", "Volatility: Unconstrained TC"]
      - ends_below: ["Mean: Constrained TC", "Mean: Unconstrained TC"]
    Volatility, bounds raise PC:
      below: ["Volatility: Unconstrained PC", "Volatility: Constrained PC"]
    Volatility, TC is above bounded PC:
      below: ["Volatility: Constrained PC", "Volatility: Unconstrained TC"]
    Volatility, bounds lower TC:
      below: ["Volatility: Constrained TC", "Volatility: Unconstrained TC"]
    Mean, bounds raise PC:
      below: ["Mean: Unconstrained PC", "Mean: Constrained PC"]
    Mean, TC is above bounded PC:
      below: ["Mean: Constrained PC", "Mean: Unconstrained TC"]
    Mean, bounds lower TC:
      below: ["Mean: Constrained TC", "Mean: Unconstrained TC"]

scale:
  budget: {default: null, quick: 3}
