"""A model of your own, written from outside the package: G2++, with two factors for interest rates.

The short rate is x + y + phi(t), where phi fits today's curve and

    dx = -a x dt + sigma dW,    dy = -b y dt + eta dB,    dW dB = correlation dt

Run it to price a swaption. docs/extending.md explains it.
"""

from dataclasses import dataclass

import numpy as np

from valuelab.models import Curve, StateModel
from valuelab.products import Book, Swap, Swaption


@dataclass(frozen=True)
class G2(StateModel):
    curve: Curve
    a: float
    sigma: float
    b: float
    eta: float
    correlation: float

    # The integral of x + y is in the state, since the deflator needs it
    state_names = ("x", "y", "integral")
    initial_state = (0.0, 0.0, 0.0)
    n_shocks = 3

    @property
    def valuation_date(self):
        return self.curve.valuation_date

    def step(self, state, start, end, shocks):
        factors, length = state[:, :2], end - start
        mean = np.column_stack(
            [
                factors * np.exp(-self.speeds * length),
                state[:, 2] + factors @ self.durations(length),
            ]
        )
        # The three are jointly normal, so a step of any length is exact
        variances, axes = np.linalg.eigh(self.covariance(length))
        return mean + (shocks * np.sqrt(variances.clip(min=0))) @ axes.T

    def deflator(self, state, time):
        return self.curve.discount(time) * np.exp(-state[:, 2] - self.covariance(time)[2, 2] / 2)

    def bond(self, state, time, maturity):
        ahead, whole, past = (self.covariance(x)[2, 2] for x in (maturity - time, maturity, time))
        exponent = (ahead - whole + past) / 2 - state[:, :2] @ self.durations(maturity - time)
        return self.curve.discount(maturity) / self.curve.discount(time) * np.exp(exponent)

    @property
    def speeds(self):
        return np.array([self.a, self.b])

    def durations(self, length):
        """What a unit of each factor adds to the integral over this time."""
        return decayed(self.speeds, length)

    def covariance(self, length):
        """The covariance matrix of the moves of x, y and the integral over this time."""
        cross = self.correlation * self.sigma * self.eta
        noise = np.array([[self.sigma**2, cross], [cross, self.eta**2]])
        row, column = self.speeds[:, None], self.speeds[None, :]
        first, second, both = (decayed(speed, length) for speed in (row, column, row + column))
        covariance = np.empty((3, 3))
        covariance[:2, :2] = noise * both
        covariance[:2, 2] = covariance[2, :2] = np.sum(noise * (first - both) / column, axis=1)
        covariance[2, 2] = np.sum(noise * (length - first - second + both) / (row * column))
        return covariance


def decayed(speed, length):
    """The integral of exp(-speed t) from 0 to `length`."""
    return -np.expm1(-speed * length) / speed


if __name__ == "__main__":
    model = G2(Curve.flat(0.03), a=0.5, sigma=0.01, b=0.05, eta=0.008, correlation=-0.7)
    swap = Swap(notional=100, fixed_rate=0.03, start=2, end=7)
    book = Book({"swap": swap, "swaption": Swaption(swap)})
    values = book.present_values(book.simulate(model, n_paths=100_000, rng=0))
    for name, column in zip(book.trades, values.T, strict=True):
        print(f"{name}: {column.mean():.3f} +- {column.std() / len(column) ** 0.5:.3f}")
    print(f"swap, from the curve: {swap.closed_form_price(model):.3f}")
