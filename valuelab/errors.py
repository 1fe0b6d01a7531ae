"""The exceptions that valuelab raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the argument, the value found and what is allowed."""


class UnsupportedModelError(InputError):
    """A model, payoff or fitted regressor for which the closed form would not be exact."""


class MemoryLimitError(InputError):
    """A size that cannot fit in this machine's memory. The message gives the amount needed."""


class PricerError(InputError):
    """A user's pricer raised, or returned no usable losses. `stage` counts from 1."""

    stage: int
    scenarios: tuple[int, ...]
