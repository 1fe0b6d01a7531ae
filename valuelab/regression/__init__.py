"""Bases, bundling, and the linear algebra that the methods share."""

from valuelab.regression.bases import Polynomial
from valuelab.regression.bundling import Bundles, LocalFit

__all__ = ["Bundles", "LocalFit", "Polynomial"]
