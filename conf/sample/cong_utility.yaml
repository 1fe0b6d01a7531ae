repeats: {default: 100, quick: 6, smoke: 2} # Section 3.5 of Cong's thesis
fresh_repeats: {default: 10, quick: 2, smoke: 2}
n_fresh: {default: 32768, quick: 8192, smoke: 100}
