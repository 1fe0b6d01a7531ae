"""Users' tables, and saved models."""

from valuelab.io.saved import load, save

__all__ = ["load", "save"]
