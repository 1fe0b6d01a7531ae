"""The central limit theorems 3.1 and D.1, as confidence bands and as draws of the sample error."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from valuelab.checks import Array, Seed, check_count, check_number, make_rng
from valuelab.display import Tabular
from valuelab.drivers.diagnosis import scenario_caveat
from valuelab.drivers.gaussian import Gaussian
from valuelab.drivers.repeats import groups
from valuelab.errors import InputError, UnsupportedModelError, warn
from valuelab.memory import require_memory
from valuelab.value.kernel import KernelValue
from valuelab.value.reliability import few_telling_paths
from valuelab.value.sample_error.sampling import OptimalSampling, check_sampling
from valuelab.value.sample_error.smoothers import FeatureSmoother, KernelSmoother, Smoother
from valuelab.value.sample_error.spaces import RidgeFit, check_fit, largest_square

if TYPE_CHECKING:
    import pandas as pd

_ENTRIES_AT_ONCE = 2**22
_FEWEST_PATHS = 20
_DRAWS_BEYOND = 50  # the draws that lie beyond a simultaneous band's quantile, on average


@dataclass(frozen=True, eq=False, repr=False)
class ConfidenceBand(Tabular):
    """A confidence band for E[f_lambda(X) | X_1, ..., X_t]. It is no band for the true value.

    f_lambda is the fit that infinitely many paths would give, with the same kernel and ridge.

    Attributes
    ----------
    value : ndarray of shape (n,)
        The fitted V_t on each path, in money of date 0.
    std_error : ndarray of shape (n,)
        Its estimated standard deviation over training samples.
    low, high : ndarray of shape (n,)
        The ends of the band.
    t : int
        The date.
    confidence : float
        The coverage that the band aims at, in the limit of many training paths.
    simultaneous : bool
        Whether that is the chance to cover on all these paths at once, or on each one.
    caveats : tuple of str
        Why the band may be far too narrow, if anything speaks for that. Each was also a warning.
    """

    value: Array
    std_error: Array
    low: Array
    high: Array
    t: int
    confidence: float
    simultaneous: bool
    caveats: tuple[str, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the band.

        Returns
        -------
        pandas.DataFrame
            A row for each path, with the columns value, std_error, low and high.
        """
        import pandas as pd

        names = ("value", "std_error", "low", "high")
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def _caveats(self) -> list[str]:
        kind = "simultaneous" if self.simultaneous else "pointwise"
        return [
            f"Asymptotic {100 * self.confidence:g}% {kind} band at date {self.t} for the fit on "
            "infinitely many paths, not for the true value.",
            *(f"Caveat: {caveat}" for caveat in self.caveats),
        ]


class SampleError:
    """The normal limit of a fit's sample error: how its values would move with other training paths.

    The sample error is the fit less f_lambda, the fit that infinitely many paths would give with
    the same kernel, ridge and intercept. The gap from f_lambda to the true cash flow is not in it,
    and does not shrink with more paths. Hyperparameters that were searched are taken as given.

    The limit also leaves out the bias of a finite sample. For a kernel on a thousand of the
    driver's paths, the band at date 0 and the simultaneous one cover well below their level.

    The covariance Q of Theorem 3.1 in [1]_ is estimated on the training paths, with the fit in
    place of f_lambda. An intercept's own noise is added. The theorem needs E[f^2 k(X, X) / w] to be
    finite, which is not checked. For polynomials on the driver's paths the kernel is unbounded, so
    Theorem D.1 does not apply as stated; the same formula is then least squares' sandwich estimate.

    For a kernel it takes 2 n^3 / 3 operations and holds 4 n^2 bytes, and a band then takes 2 n^2
    operations a path.

    Parameters
    ----------
    V : KernelValue, FeatureValue or PolynomialValue
        The fitted estimator, without `n_centers`.
    X : array-like of shape (n, n_steps, dim) or (n, n_steps * dim)
        The paths on which it was fitted: at least 20 independent draws.
    y : array-like of shape (n,)
        Their cash flows.
    sampling : OptimalSampling, optional
        The law that drew and fitted them, if one did.
    leave_one_out : bool, default=True
        Take each path's residual from the fit without it. The limit is the same; the fit's own
        residuals cost half as much, and make the bands too narrow in small samples.

    Raises
    ------
    InputError
        If `V` is not the fit on this sample, paths are repeated or antithetic, or the features are
        linearly dependent.
    UnsupportedModelError
        For another estimator, or a kernel that grows too fast for Remark 3.3.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Machine learning with kernels for portfolio valuation
       and risk management", Theorems 3.1 and D.1, and equation (19).

    Examples
    --------
    >>> from valuelab.value import PolynomialValue
    >>> X = Gaussian(2, 1).sample(20_000, rng=0)
    >>> y = X[:, 0, 0] + X[:, 1, 0] ** 2  # a linear fit misses the square, of variance 2
    >>> V = PolynomialValue(Gaussian(2, 1), degree=1).fit(X, y)
    >>> SampleError(V, X, y).band(X[:1], t=0).std_error.round(3)  # sqrt(2 / 20,000)
    array([0.01])
    """

    def __init__(
        self,
        V: RidgeFit,
        X: ArrayLike,
        y: ArrayLike,
        *,
        sampling: OptimalSampling | None = None,
        leave_one_out: bool = True,
    ) -> None:
        self._fit = V = copy(check_fit(V))  # so that a later fit of V changes nothing here
        x, flows = V._sample(X, y)
        _check_paths(V, x)
        deviations = flows - np.median(flows)
        deviations /= np.abs(deviations).max() or 1.0
        self._rare_flows = few_telling_paths(deviations, np.arange(len(x)))
        room = np.ptp(x, axis=0) / 2
        self._reach = x.min(axis=0) - room, x.max(axis=0) + room
        if sampling is not None:
            check_sampling(sampling, V)
        self._smoother: Smoother
        if isinstance(V, KernelValue):
            _check_moments(V)
            self._smoother = KernelSmoother(V, x, flows)
        else:
            weights = np.ones(len(x)) if sampling is None else 1 / sampling.density(x)
            self._smoother = FeatureSmoother(V, x, weights)
        centered = flows - self._smoother.mean_weights @ flows
        self._intercept_terms = self._smoother.mean_weights * centered
        self._residuals = self._smoother.residuals(centered)
        gap = np.abs(flows - V._value(x, V.driver_.n_steps) - self._residuals).max()
        if not gap <= 1e-3 * self._residuals.std() + 1e-5 * np.abs(flows).max():
            raise InputError(
                f"X and y must be the sample on which V was fitted, with the same sampling and "
                f"parameters: a fit on them differs from V by {gap:.3g}"
            )
        if leave_one_out:
            share = self._smoother.one_less_leverage()
            if not isinstance(V, KernelValue) and share.min() < 1e-9:
                raise InputError(
                    f"path {share.argmin()} of X alone decides a coefficient, so its error cannot "
                    "be estimated; use more paths or fewer features"
                )
            self._residuals /= share

    def band(
        self,
        X: ArrayLike,
        t: int,
        confidence: float = 0.95,
        *,
        simultaneous: bool = False,
        rng: Seed = 0,
    ) -> ConfidenceBand:
        """Compute a confidence band for the value that f_lambda has at a date.

        Parameters
        ----------
        X : array-like of shape (m, steps, dim) or (m, steps * dim)
            Paths of shocks with at least t steps.
        t : int
            The date, from 0 to `n_steps`.
        confidence : float, default=0.95
            The coverage to aim at; for a simultaneous band, at most 0.999.
        simultaneous : bool, default=False
            Cover on all m paths at once. The band's width then comes from the largest standardised
            error in 50 / (1 - confidence) draws.
        rng : int or numpy.random.Generator, default=0
            The seed of those draws.

        Returns
        -------
        ConfidenceBand
            The band. The true value can lie outside it, however large the sample.
        """
        confidence = check_number("confidence", confidence, above=0, below=1)
        value, (x, t) = self._fit.value(X, t), self._known(X, t)
        n_draws = 0
        if simultaneous:
            check_number("confidence", confidence, at_most=0.999)
            n_draws = round(_DRAWS_BEYOND / (1 - confidence))
        multipliers = self._multipliers(n_draws, rng)
        std_error, largest = np.empty(len(x)), np.zeros(n_draws)
        for rows in self._batches(len(x), n_draws):
            # Column j holds the terms of (42) for the functional V_t(x_j), each divided by n
            weights = self._smoother.path_weights(x[rows], t)
            terms = weights * self._residuals[:, None]
            terms += np.outer(self._intercept_terms, 1 - weights.sum(axis=0))
            std_error[rows] = terms.std(axis=0) * len(terms) ** 0.5
            draws = np.abs(multipliers.T @ terms) / np.maximum(std_error[rows], 1e-300)
            largest = np.maximum(largest, draws.max(axis=1))
        width = float(ndtri((1 + confidence) / 2))
        if simultaneous:
            width = max(width, float(np.quantile(largest, confidence)))
        std_error = np.broadcast_to(std_error, value.shape).copy()
        low, high = value - width * std_error, value + width * std_error
        caveats = self._warn(x)
        return ConfidenceBand(
            value, std_error, low, high, t, confidence, bool(simultaneous), caveats
        )

    def draw(self, X: ArrayLike, t: int, n_draws: int, rng: Seed = None) -> Array:
        """Draw the sample error of V_t on all paths jointly, from its normal limit.

        Added to V_t, the draws show the training noise of any smooth figure, such as an expected
        shortfall. The same integer seed gives the same draws at each date and for other paths.

        Parameters
        ----------
        X : array-like of shape (m, steps, dim) or (m, steps * dim)
            Paths of shocks with at least t steps.
        t : int
            The date, from 0 to `n_steps`.
        n_draws : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            The seed or generator. By default fresh entropy.

        Returns
        -------
        ndarray of shape (n_draws, m)
            Errors of mean 0, in money of date 0.
        """
        n_draws, t = check_count("n_draws", n_draws), check_count("t", t, 0, self._last_date)
        self._warn(x := self._fit._features(X, t))
        require_memory(8 * n_draws * len(x), f"{n_draws:,} draws", "use fewer draws or paths")
        multipliers = self._multipliers(n_draws, rng)
        shift = self._intercept_terms @ multipliers
        coefficients = self._smoother.coefficients(self._residuals[:, None] * multipliers - shift)
        out = np.empty((len(x), n_draws))
        for rows in self._batches(len(x), n_draws):
            out[rows] = self._smoother.basis(x[rows], t) @ coefficients + shift
        return out.T

    @property
    def _last_date(self) -> int:
        return self._fit.driver_.n_steps

    def _warn(self, x: Array) -> tuple[str, ...]:
        """The training paths show no noise where none of them went, or none paid."""
        low, high = (end[: x.shape[1]] for end in self._reach)
        found = [self._rare_flows, scenario_caveat(self._fit.driver_, x)]
        if n_beyond := int(((x < low) | (x > high)).any(axis=1).sum()):
            found.append(
                f"{n_beyond:,} of the {len(x):,} paths of X lie far beyond the training paths, where "
                "the fit and its error mean nothing; X must hold shocks, and not prices"
            )
        for caveat in (caveats := tuple(filter(None, found))):
            warn(caveat)
        return caveats

    def _known(self, X: ArrayLike, t: int) -> tuple[Array, int]:
        """What is known at date t. If that is nothing, one row stands for all."""
        x = self._fit._features(X, t := check_count("t", t, 0, self._last_date))
        return (x if x.shape[1] else x[:1]), t

    def _multipliers(self, n_draws: int, rng: Seed) -> Array:
        """Normal weights for the training paths, (n, n_draws), centred since Q is a covariance."""
        n = len(self._residuals)
        require_memory(32 * n * n_draws, f"{n_draws:,} draws on {n:,} paths", "use fewer of either")
        multipliers = make_rng(rng).standard_normal((n_draws, n))
        multipliers -= multipliers.mean(axis=1, keepdims=True)
        return multipliers.T

    def _batches(self, n_rows: int, n_draws: int) -> Iterator[slice]:
        size = max(1, _ENTRIES_AT_ONCE // max(len(self._residuals), n_draws))
        return (slice(start, start + size) for start in range(0, n_rows, size))


def _check_paths(V: RidgeFit, x: Array) -> None:
    if len(x) < _FEWEST_PATHS:
        raise InputError(f"X must hold at least {_FEWEST_PATHS} paths, got {len(x)}")
    if (n_independent := int(groups(V.driver_, x).max()) + 1) < len(x):
        raise InputError(
            f"X must hold independent paths, as Theorem 3.1 asks; its {len(x):,} paths are copies "
            f"or antithetic twins of {n_independent:,}"
        )


def _check_moments(V: KernelValue) -> None:
    """Remark 3.3 needs a finite E[kappa^4 / w], a multiple of E[exp((2 beta - gamma) |X|^2)]."""
    rate = 2 * V.beta_ - V.gamma
    if rate <= 0 or np.isfinite(largest_square(V)):
        return
    if not (isinstance(V.driver_, Gaussian) and rate < 0.5):
        raise UnsupportedModelError(
            "the central limit theorem needs a finite E[k(X, X)^2 / w] (Remark 3.3): beta = 0, "
            "bounded shocks, or a Gaussian driver with 2 beta - gamma below 1/2; got "
            f"beta={V.beta_:g} and gamma={V.gamma:g}"
        )
