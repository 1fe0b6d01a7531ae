"""A product of your own, written from outside the package: a variable annuity's guarantee.

A pool of policies invests a single premium in one share. On death or at maturity, each gets its fund or
its guarantee, whichever is higher. The flows are the insurer's: its fees, less what it must add to the
funds. Run it to value the guarantee. docs/extending.md explains it.
"""

from dataclasses import dataclass

import numpy as np

from valuelab.models import BlackScholesHullWhite, Curve, HullWhite
from valuelab.products import Book, Product


@dataclass(frozen=True)
class VariableAnnuity(Product):
    premium: float
    years: int
    share: str
    fee: float = 0.015  # of the fund, at the end of each year
    mortality: float = 0.01  # of the policies in force, each year
    lapse: float = 0.05  # the same, when the fund equals the guarantee
    lapse_sensitivity: float = 1.0  # fewer leave as the guarantee gains worth
    ratchet: bool = True  # whether the guarantee rises to the fund each year

    @property
    def times(self):
        return np.arange(1.0, self.years + 1)

    @property
    def underlyings(self):
        return (self.share,)

    def flows(self, paths):
        payments, _ = self.project(paths)
        return paths.place(self.times, payments)

    def state(self, paths):
        """At the last anniversary: the fund and the guarantee in force, and the share's price."""
        _, in_force = self.project(paths)
        return paths.hold([0.0, *self.times], in_force)

    def project(self, paths):
        """Follow the pool from one anniversary to the next."""
        prices = paths.prices_of(self.share)[:, paths.index([0.0, *self.times]), 0]
        fund = guarantee = np.full(len(paths), self.premium)
        payments, in_force = [], [np.column_stack([fund, guarantee, prices[:, 0]])]
        for year in range(1, self.years + 1):
            fund = fund * prices[:, year] / prices[:, year - 1]
            fees = self.fee * fund
            fund = fund - fees
            claiming = 1.0 if year == self.years else self.mortality
            payments.append(fees - claiming * np.maximum(guarantee - fund, 0.0))

            lapsing = np.minimum(self.lapse * (fund / guarantee) ** self.lapse_sensitivity, 0.3)
            if self.ratchet:
                guarantee = np.maximum(guarantee, fund)
            staying = (1 - claiming) * (1 - lapsing)
            fund, guarantee = staying * fund, staying * guarantee
            in_force.append(np.column_stack([fund, guarantee, prices[:, year]]))
        return np.column_stack(payments), np.stack(in_force, axis=1)


if __name__ == "__main__":
    rates = HullWhite(Curve.flat(0.025), mean_reversion=0.05, volatility=0.009)
    model = BlackScholesHullWhite({"index": 100}, 0.18, rates, rate_correlation=-0.15)
    book = Book(
        {
            "return of premium": VariableAnnuity(1000, 20, "index", ratchet=False),
            "yearly ratchet": VariableAnnuity(1000, 20, "index"),
        }
    )
    values = book.present_values(book.simulate(model, n_paths=100_000, rng=0))
    for name, column in zip(book.trades, values.T, strict=True):
        print(f"{name}: {column.mean():.1f} +- {column.std() / len(column) ** 0.5:.1f}")
