# Tables 1 and 2, and Section 4
n_worst: 6
budget: 10000000
n_runs: {default: 5000, quick: 100, smoke: 4}
