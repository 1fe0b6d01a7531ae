"""python -m benchmarks.kernels: the min-put's kernel at the paper's size."""

from functools import partial

import numpy as np
from scipy.linalg import blas
from sklearn.base import clone
from sklearn.kernel_ridge import KernelRidge

from benchmarks.measure import in_new_process, peak_bytes, report, seconds, start_table
from benchmarks.min_put import DRIVER, ESTIMATORS, sample
from valuelab.value import KernelValue

N, N_POINTS = 20_000, 100_000


def fit() -> tuple[KernelValue, float, int]:
    X, f = sample(N)
    V = clone(ESTIMATORS["kernel"]).fit(X[:100], f[:100])  # compiles
    return V, seconds(lambda: V.fit(X, f), 1), peak_bytes()


def main() -> None:
    start_table()
    V, fit_time, peak = in_new_process(fit)
    a = np.asfortranarray(np.random.default_rng(0).random((4000, 4000)))
    rate = 2 * 4000**3 / seconds(lambda: blas.dgemm(1.0, a, a))
    measured = f"{fit_time:.1f} s; dgemm {rate / 1e9:.0f} Gflop/s"
    report("Kernel fit", measured, fit_time / (N**3 / 3 / rate), "x n^3/3 flops", most=1.4)
    report("Kernel fit", f"{peak / 1e9:.2f} GB", peak / (8 * N**2), " n^2 doubles", most=1.3)

    # V_1 is a kernel sum over the first step, so scikit-learn is given that very sum
    x = DRIVER.features(DRIVER.sample(N_POINTS, rng=1), 1)
    model = KernelRidge(kernel="rbf", gamma=V.alpha_).fit(x[:2], [0, 1])
    model.X_fit_, model.dual_coef_ = V.centers_[:, : DRIVER.dim].copy(), V.date_weights_[1]
    np.testing.assert_allclose(V.value(x[:100], 1), model.predict(x[:100]), atol=1e-8)
    value_time = seconds(lambda: V.value(x, 1))

    def predict(n: int, size: int) -> None:
        for start in range(0, n, size):
            model.predict(x[start : start + size])

    size = min((50, 200, 1000), key=lambda size: seconds(partial(predict, 4000, size), 1))
    sklearn_time = seconds(partial(predict, N_POINTS, size), 1)
    measured = f"{value_time:.2f} s; KernelRidge {sklearn_time:.1f} s at its best chunk, {size}"
    report("Kernel V_1", measured, sklearn_time / value_time, "x faster", least=4)


if __name__ == "__main__":
    main()
