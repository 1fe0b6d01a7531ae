# Each paper's tables and figures: the last number, or the last of each chapter. One that has no
# experiment gives the reason.
boudabsa:
  authors: Boudabsa and Filipović
  title: Ensemble learning for portfolio valuation and risk management
  table: [13]
  figure: [7]
boudabsa_kernel:
  authors: Boudabsa and Filipović
  title: Machine learning with kernels for portfolio valuation and risk management
  table: [8]
  figure: [4]
bouchard:
  authors: Bouchard, Reghai and Virrion
  title: Computation of Expected Shortfall by fast detection of worst scenarios
  table: [12]
  figure: [20]
  without:
    a list of parameters: [table1, table2]
    the settings of its networks: [table10, table11, table12]
    a bank's books, which are withheld: [figure1, figure2, figure3, figure4]
alfonsi:
  authors: Alfonsi, Lapeyre and Lelong
  title: How many inner simulations to compute conditional expectations with least-square Monte Carlo?
  table: []
  figure: [9]
cong:
  authors: Cong
  title: Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares Regression
  table: ["2.6", "3.5", "4.2", "5.2", "6.3"]
  figure: ["2.9", "3.2", "4.6", "5.6", "6.6"]
  without:
    a list of parameters: [table2_1, table4_1, table5_1, table6_1, table6_2, table6_3]
    a summary in words: [table3_5]
    an illustration of bundling: [figure2_1, figure2_2, figure2_3]
