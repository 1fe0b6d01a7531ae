"""The most expected power utility in a predictable market: Chapter 3 of Cong's thesis."""

from valuelab.portfolio.utility.cos import COS
from valuelab.portfolio.utility.investor import Utility, UtilityOutcome, UtilityPolicy
from valuelab.portfolio.utility.simulation import BGSS, SGBM, VBB

__all__ = ["BGSS", "COS", "SGBM", "VBB", "Utility", "UtilityOutcome", "UtilityPolicy"]
