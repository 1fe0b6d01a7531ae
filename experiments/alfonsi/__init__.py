"""Alfonsi, Lapeyre and Lelong: how many inner simulations."""
