"""Books whose value is known at every date, for measuring values on the state."""

from experiments.beyond.state_books.base import Dated, StateBook, Truth
from experiments.beyond.state_books.equity import (
    GeometricAsian,
    HestonAutocallable,
    HestonPut,
    JumpPut,
    RainbowCall,
)
from experiments.beyond.state_books.insurers import Annuity, LifeInsurer
from experiments.beyond.state_books.rates import NettingSet

__all__ = [
    "Annuity",
    "Dated",
    "GeometricAsian",
    "HestonAutocallable",
    "HestonPut",
    "JumpPut",
    "LifeInsurer",
    "NettingSet",
    "RainbowCall",
    "StateBook",
    "Truth",
]
