"""Bermudan options: when to exercise, and a price bracketed from both sides."""

from valuelab.bermudan.bases import ArithmeticPowers, GeometricPowers, LogPolynomial
from valuelab.bermudan.cos import cos_price
from valuelab.bermudan.dual import Dual
from valuelab.bermudan.least_squares import LongstaffSchwartz, StandardRegression
from valuelab.bermudan.policy import Exercise, ExercisePolicy, Price
from valuelab.bermudan.references import Asset, Difference, RankGap
from valuelab.bermudan.sgbm import SGBM
from valuelab.bermudan.tree_exercise import TreeExercise
from valuelab.bermudan.tree_policy import TreePolicy, TreePrice
from valuelab.bermudan.trees import RegressLater, RegressNow

__all__ = [
    "SGBM",
    "ArithmeticPowers",
    "Asset",
    "Difference",
    "Dual",
    "Exercise",
    "ExercisePolicy",
    "GeometricPowers",
    "LogPolynomial",
    "LongstaffSchwartz",
    "Price",
    "RankGap",
    "RegressLater",
    "RegressNow",
    "StandardRegression",
    "TreeExercise",
    "TreePolicy",
    "TreePrice",
    "cos_price",
]
