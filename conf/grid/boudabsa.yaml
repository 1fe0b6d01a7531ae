# Section 4 of the ensembles paper
forest:
  trees: {default: [100, 250, 500], smoke: [2, 4]}
  node_sizes: [2, 3, 5]
boosting:
  depths: {default: [40, 50, 60, 70, 80, 90], smoke: [2, 40]}
  node_sizes: {default: [5, 15, 25, 35, 45], smoke: [15]}
# Of the training paths, for learning curves. The papers' texts do not give their sizes.
shares: {default: [0.05, 0.1, 0.25, 0.5], smoke: [0.5]}
