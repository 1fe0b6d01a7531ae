"""Stage 2: ordering an experiment's tasks, running them and caching their results."""
