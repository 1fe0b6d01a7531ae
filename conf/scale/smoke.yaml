# Every cell at a tiny size, for tests
name: smoke
budget: null
verdicts: false
