"""Bases, and the linear algebra that the methods share."""

from valuelab.regression.bases import Polynomial

__all__ = ["Polynomial"]
