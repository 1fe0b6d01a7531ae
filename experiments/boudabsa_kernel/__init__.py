"""Boudabsa and Filipović, "Machine learning with kernels for portfolio valuation and risk
management".
"""
