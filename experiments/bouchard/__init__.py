"""Bouchard, Reghai and Virrion, "Computation of Expected Shortfall by fast detection of worst
scenarios". The paper's book is a bank's and is not printed, so all runs are on a stand-in.
"""
