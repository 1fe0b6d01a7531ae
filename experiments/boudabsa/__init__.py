"""Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk management"."""
