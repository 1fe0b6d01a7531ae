"""Simulation-based valuation and risk. Import from the subpackages: this one loads nothing."""

__version__ = "0.1.0"
