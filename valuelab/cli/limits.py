"""The largest simulations that a command starts, so that a typing error fails at once."""

from valuelab.errors import InputError

MAX_DATES, MAX_ASSETS = 5000, 200
MAX_VALUES = 2 * 10**9  # paths x dates x assets, in one simulation


def check_simulation_size(what: str, n_values: float, remedy: str = "") -> None:
    """Refuse a simulation of more than `MAX_VALUES` numbers. `what` names the sizes multiplied."""
    if n_values > MAX_VALUES:
        advice = f"; {remedy}" if remedy else ""
        raise InputError(f"{what} is {n_values:,.0f}, and the limit is {MAX_VALUES:,}{advice}")
