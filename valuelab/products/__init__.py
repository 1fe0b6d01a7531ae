"""Products, which turn a model's paths into dated cash flows and exercise rights, and books of them."""

from valuelab.products.autocallable import Autocallable
from valuelab.products.book import Book, Trade
from valuelab.products.contract import ExerciseRight, Product
from valuelab.products.option import Option
from valuelab.products.reverse_convertible import ReverseConvertible
from valuelab.products.swap import Swap
from valuelab.products.swaption import Swaption

__all__ = [
    "Autocallable",
    "Book",
    "ExerciseRight",
    "Option",
    "Product",
    "ReverseConvertible",
    "Swap",
    "Swaption",
    "Trade",
]
