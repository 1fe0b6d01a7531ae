repeats: {default: 3, quick: 1, smoke: 1} # Cong's thesis has 20
n_fresh: {default: 50000, quick: 10000, smoke: 100}
