"""One product of each kind, for the tests that all must pass."""

from examples.variable_annuity import VariableAnnuity
from valuelab.payoffs import AsianCall, BarrierReverseConvertible, MinPut, Put
from valuelab.products import Autocallable, Option, ReverseConvertible, Swap, Swaption

QUARTERS = [0.25, 0.5, 0.75, 1.0]
SWAP = Swap(100, 0.01, start=0.25, end=1, frequency=4)
BARRIER = {"barrier": 0.85, "barrier_dates": QUARTERS}

PRODUCTS = {
    "put": Option(Put(100), 1.0, "B"),
    "min_put": Option(MinPut(100), 1.0),
    "function": Option(lambda prices: prices[:, 0] - prices[:, 1], 0.5, ["B", "A"]),
    "asian": Option(AsianCall(100), 1.0, observe=QUARTERS),
    "knock_in": Option(BarrierReverseConvertible(0.85), 1.0, observe=QUARTERS),
    "bermudan": Option(Put(100), QUARTERS, "A"),
    "swap": SWAP,
    "running_swap": Swap(
        100, 0.01, start=-0.25, end=0.75, frequency=2, side="receiver", fixing=0.02
    ),
    "swaption": Swaption(SWAP),
    "cash_swaption": Swaption(SWAP, 0.5, "cash"),
    "bermudan_swaption": Swaption(SWAP, [0.25, 0.5, 0.75]),
    "convertible": ReverseConvertible(100, 0.07, QUARTERS, **BARRIER),
    "callable": ReverseConvertible(100, 0.07, QUARTERS, call_dates=[0.5, 0.75], **BARRIER),
    "autocallable": Autocallable(100, 0.08, QUARTERS, barrier=0.8),
    "annuity": VariableAnnuity(100, 1, "A"),
}
ON_RATES = [name for name in PRODUCTS if "swap" in name]
WITH_A_RIGHT = ["bermudan", "bermudan_swaption", "callable"]
