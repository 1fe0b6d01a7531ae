# The cheapest cells at their true size, in under a minute
name: quick
budget: 36
verdicts: true
