"""Models in which interest rates are random."""
