# The cheapest cells at their true size, in about a minute at most
name: quick
budget: 36
verdicts: true
