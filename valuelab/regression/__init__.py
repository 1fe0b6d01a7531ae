"""Least squares and the linear algebra under it."""
