repeats: {default: 20, quick: 2, smoke: 1} # Sections 4.6 and 5.5.1 of Cong's thesis
n_fresh: {default: 100000, quick: 20000, smoke: 100}
