"""Users' tables, and saved models."""

from valuelab.io.saved import load, register, save

__all__ = ["load", "register", "save"]
