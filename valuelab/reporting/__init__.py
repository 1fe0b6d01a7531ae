"""Plots and HTML pages of results.

This module imports nothing, so that the command can format numbers without loading Matplotlib or
Jinja2.
"""
