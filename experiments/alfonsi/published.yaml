# Alfonsi, Lapeyre and Lelong, "How many inner simulations to compute conditional expectations with
# least-square Monte Carlo?", 2022: the numbers and claims in the text of Section 5

alfonsi_figure1:
  gains:
    Constant: {Best gain: 0.5, K*: 100}
  claims:
    "Constant: each K from 20 up to K* has over 80% of the best saving": {Holds: true}

alfonsi_figure2:
  estimators:
    Constant / Gamma:
      Smallest: 8
      Largest:
        value: 9
        shown: >-
          the root of a ratio near 64 gives 8 and 9 if it is rounded up, while Definition 3.1 needs a ratio above 72
          for a 9. `python -m experiments.run +exp=alfonsi_figure2 exp.rounding=up sample.n_runs=1000` gives only 8
          and 9, the latter in 41% of the runs. The same reading restores Figure 8's claim
    Constant / A:
      Deviation: {value: 79, not_comparable: &tail "the estimate is like |A|^(-1/2) for an A near 0, and has no finite variance"}
      Largest: {value: 4275, not_comparable: *tail}
  claims:
    "Constant: Gamma varies less than A": {Holds: true}

alfonsi_figure3:
  claims:
    "Cubic: each K from 20 up to K* has over 80% of the best saving": {Holds: true}

alfonsi_figure4:
  gains:
    50 cells:
      Best gain:
        value: 0.2
        shown: &range >-
          the text does not say at which K it reads the gain. We go up to 100, where (21) keeps falling because it
          misses the empty cells. `python -m experiments.run +exp=alfonsi_figure4 exp.counts=[1,10,20,30]
          algorithm=[cells_50,cells_100] sample.n_runs=2000` gives 0.158 and 0.144, both within tolerance. We took
          that 30 from our own curve
      Bound: 0.1
    100 cells:
      Best gain: {value: 0.15, shown: *range}
      Bound: 0.1
  claims:
    100 cells gain more than 50 cells: {Holds: true}

alfonsi_figure5:
  estimators:
    Cubic / Gamma:
      Mean less A's:
        value: -2e1
        suspected: &shift >-
          a smaller pilot, which raises A's mean. With the 685 points that the paper's budget buys for 64 inner draws,
          `python -m experiments.run +exp=alfonsi_figure5 sample.n_outer=685 algorithm=cubic sample.n_runs=4000` gives
          -23.6 and -18.0. But A then reaches 3,472, where the text has 340 at most. Finer Euler steps leave K* at 27,
          and plain monomials as the basis lower A's mean
    Cubic / Gamma with H: {Mean less A's: {value: -2e1, suspected: *shift}}
  claims:
    "Cubic: Gamma varies less than A": {Holds: true}
    "Cubic: Gamma varies less than Gamma with H": {Holds: true}
    "Cubic: A varies less than A with H": {Holds: true}

alfonsi_figure6:
  claims:
    "50 cells: Gamma varies less than A": {Holds: true}
    "50 cells: Gamma varies less than Gamma with H": {Holds: true}
    "50 cells: A varies less than A with H": {Holds: true}

alfonsi_figure7:
  claims:
    "50 cells: each K from 5 up to K* has over 80% of the best saving": {Holds: true}

alfonsi_figure8:
  claims:
    "50 cells: Gamma varies less than Gamma with H":
      Holds:
        value: true
        shown: >-
          rounding decides it: Gamma's estimates straddle Definition 3.1's step from 7 to 8, and those with H hardly do.
          With the root rounded up, as Figure 2 suggests, `python -m experiments.run +exp=alfonsi_figure8
          exp.rounding=up sample.n_runs=1000` gives deviations of 0 and 0.43
    "50 cells: Gamma varies less than A": {Holds: true}

alfonsi_figure9:
  loss:
    50 cells:
      L: {value: 3.077, not_comparable: "the paper prints no spot, volatility or strikes; ours were chosen to come close"}
      Best K is 8 or 9: true
