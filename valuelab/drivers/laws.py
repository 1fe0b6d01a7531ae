"""Laws of one shock: frozen distributions of `scipy.stats`, or objects that behave like them."""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from valuelab.checks import Array
from valuelab.errors import InputError, UnsupportedModelError

Complex = NDArray[np.complex128]

_N_KNOTS = 64


def _student(u: Complex, df: float) -> Any:
    z = np.maximum(np.sqrt(df) * np.abs(u), 1e-300)
    with np.errstate(all="ignore"):
        log = np.log(special.kve(df / 2, z)) - z + df / 2 * np.log(z / 2) - special.gammaln(df / 2)
    # The Bessel function overflows only so near to 0 that the variance alone counts
    return np.where(np.isfinite(log), 2 * np.exp(log), np.exp(-(z**2) / (2 * df - 4)))


def _uniform(u: Complex) -> Any:
    return np.exp(u / 2) * np.sinc(u / (2j * np.pi))


# E[exp(u X)] with loc = 0 and scale = 1. These exist for every complex u ...
_ENTIRE: dict[str, Callable[..., Any]] = {
    "norm": lambda u: np.exp(u**2 / 2),
    "uniform": _uniform,
    "bernoulli": lambda u, p: 1 + p * np.expm1(u),
    "binom": lambda u, n, p: (1 + p * np.expm1(u)) ** n,
    "poisson": lambda u, mu: np.exp(mu * np.expm1(u)),
    "skellam": lambda u, mu1, mu2: np.exp(mu1 * np.expm1(u) + mu2 * np.expm1(-u)),
}
# ... and these for imaginary u
_IMAGINARY: dict[str, Callable[..., Any]] = {
    "norminvgauss": lambda u, a, b: np.exp(np.sqrt(a**2 - b**2) - np.sqrt(a**2 - (b + u) ** 2)),
    "laplace": lambda u: 1 / (1 - u**2),
    "logistic": lambda u: np.exp(special.loggamma(1 + u) + special.loggamma(1 - u)),
    "expon": lambda u: 1 / (1 - u),
    "gamma": lambda u, a: (1 - u) ** -a,
    "invgauss": lambda u, mu: np.exp((1 - np.sqrt(1 - 2 * mu**2 * u)) / mu),
    "t": _student,
}


def check_law(name: str, law: Any) -> Any:
    """Return `law` if it is the law of one number, with valid parameters."""
    if isinstance(law, stats.rv_continuous | stats.rv_discrete):
        if law.numargs:
            raise InputError(f"{name} needs its parameters: write {law.name}({law.shapes})")
        law = law()
    if not (hasattr(law, "rvs") and hasattr(law, "cdf")):
        raise InputError(
            f"{name} must be a frozen scipy.stats distribution such as t(5), or have its methods "
            f"rvs and cdf; got {reprlib.repr(law)}"
        )
    probability = law.cdf(0.0)
    if np.ndim(probability) or np.isnan(probability):
        raise InputError(f"{name} must be the law of one number, with valid parameters")
    return law


def is_discrete(law: Any) -> bool:
    """Whether the law has a probability mass function."""
    return hasattr(law, "pmf")


def quick_cdf(law: Any, values: Array) -> Array:
    """The distribution function; interpolated, to about 1e-4, where SciPy integrates for each value."""
    dist = getattr(law, "dist", None)
    if len(values) <= _N_KNOTS or getattr(type(dist), "_cdf", None) is not stats.rv_continuous._cdf:
        return np.asarray(law.cdf(values))
    levels = np.concatenate([[0, 1], special.ndtr(np.linspace(-4, 4, _N_KNOTS))])
    knots = np.unique(np.quantile(values, levels))
    scores = special.ndtri(np.clip(law.cdf(knots), 1e-15, 1 - 1e-15))
    return np.asarray(special.ndtr(np.interp(values, knots, scores)))


def support(law: Any) -> tuple[float, float]:
    """The ends of the law's range."""
    low, high = law.support() if hasattr(law, "support") else (-np.inf, np.inf)
    return float(low), float(high)


def check_support(name: str, law: Any, values: Array) -> None:
    """Refuse values that the law cannot draw, beyond a file's rounding."""
    (low, high), rounding = support(law), 1e-6 * np.abs(values)
    if (outside := (values + rounding < low) | (values - rounding > high)).any():
        raise InputError(
            f"{name} must be from {low:g} to {high:g}, where its law draws training paths; got "
            f"{values[outside][0]:g}"
        )


def draw(law: Any, n: int, rng: np.random.Generator) -> Any:
    """n values of the law."""
    if is_discrete(law) and hasattr(law, "ppf") and law.ppf(0.5) % 1:
        return law.ppf(rng.random(n))  # SciPy's rvs would cut off the fraction of a loc
    return law.rvs(size=n, random_state=rng)


def transform(law: Any, entire: bool) -> Callable[[Complex], Complex]:
    """The extended characteristic function u -> E[exp(u X)], for imaginary u or, if `entire`, all.

    A law that is not among SciPy's listed here brings it as its method `transform`.
    """
    method: Callable[[Complex], Complex] | None = getattr(law, "transform", None)
    if method is not None:
        return method
    family = getattr(getattr(law, "dist", None), "name", type(law).__name__)
    known = _ENTIRE if entire else _ENTIRE | _IMAGINARY
    if family in _IMAGINARY and entire:
        raise UnsupportedModelError(
            f"beta above 0 needs all exponential moments, which the law {family} lacks; set beta=0"
        )
    if family not in known:
        raise UnsupportedModelError(
            f"a kernel needs the characteristic function of the law {family}: use one of "
            f"{', '.join(known)}, give it a method transform(u) = E[exp(u X)], or use TreeValue"
        )
    names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    shapes = dict(zip(names, law.args, strict=False)) | law.kwds
    loc, scale = shapes.pop("loc", 0.0), shapes.pop("scale", 1.0)
    return lambda u: np.exp(loc * u) * known[family](scale * u, **shapes)
