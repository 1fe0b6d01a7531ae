# Section 5 of Alfonsi, Lapeyre and Lelong
n_runs: {default: 20000, quick: 100, smoke: 3}
n_outer: {default: 5000, smoke: 400} # with one inner draw each
n_reference: {default: 100000, smoke: 1000} # for theta*
n_nodes: {default: 400000, smoke: 2000} # ours, for the exact values
