# Section 4 of the ensembles paper, and Section 6 of the kernel paper
n_train: {default: 20000, smoke: 400}
n_validation: {default: 8000, smoke: 160}
n_test: {default: 100000, smoke: 500}
n_inner: {default: 1000, smoke: 20}
