# The paper's own sizes
name: paper
budget: null # seconds of estimated work on 2 cores; cells beyond it are not run
verdicts: true
