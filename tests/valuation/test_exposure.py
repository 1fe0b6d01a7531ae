import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.rate_grid import RateGrid
from tests.models.catalogue import MODELS
from valuelab.errors import InputError
from valuelab.models import BlackScholes, Curve, HullWhite, simulate
from valuelab.models.stream import PathStream
from valuelab.payoffs import Put
from valuelab.products import Book, Option, Swap, Swaption, Trade
from valuelab.products.swap_legs import SwapLegs
from valuelab.valuation import Collateral, value_book

RATES = HullWhite(Curve.flat(0.03), 0.05, 0.01)
SWAP = Swap(100, 0.03, 0, 10, 4)
QUARTERS = np.arange(1, 41) / 4


@pytest.fixture(scope="module")
def mixed():
    trades = {
        "payer": Trade(Swap(100, 0.03, 0.1, 3, 2), netting_set="A"),
        "bermudan": Trade(
            Swaption(Swap(200, 0.03, 1, 3, side="receiver"), [1, 2]), netting_set="A"
        ),
        "receiver": Trade(Swap(50, 0.035, -0.2, 2.8, side="receiver", fixing=0.02), 2, "B"),
    }
    return value_book(Book(trades), RATES, np.arange(7) / 2, rng=0, n_paths=5000)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_swaps_discounted_exposure_is_a_swaption_at_each_reset(seed):
    exposure = value_book(Book({"swap": SWAP}), RATES, QUARTERS, rng=seed).exposure()
    swaptions = [Swaption(replace(SWAP, start=t)).closed_form_price(RATES) for t in QUARTERS[:-1]]
    true = np.append(swaptions, 0.0)
    assert np.abs(exposure.discounted_expected - true).max() < 0.002 * true.max()
    assert (
        np.abs(exposure.discounted_expected - true) <= 4 * exposure.std_error["discounted_expected"]
    ).all()
    defaults = -np.diff(np.exp(-0.02 * np.append(0, QUARTERS)))
    cva = exposure.cva(hazard_rate=0.02, recovery=0.4)
    assert cva == pytest.approx(0.6 * defaults @ true, rel=0.001)
    assert 0 < cva.std_error < 0.002 * cva
    assert pickle.loads(pickle.dumps(cva)).interval() == cva.interval()


@pytest.mark.thorough
@pytest.mark.parametrize("learned", [None, 2000])
def test_a_bermudans_profile_is_that_of_a_fine_grid(learned):
    grid = RateGrid(0.03, 0.05, 0.01, (0.0, *QUARTERS), n_nodes=601)
    true = 100 * grid.bermudan_profile(0.03, list(range(12, 40, 4)))
    bermudan = Swaption(replace(SWAP, start=3), np.arange(3, 10))
    valuation = value_book(
        Book({"bermudan": bermudan}), RATES, QUARTERS, rng=0, n_learning_paths=learned
    )
    assert valuation.value == pytest.approx(true[0], rel=0.002)
    assert np.abs(valuation.exposure().discounted_expected - true[1:]).max() < 0.005 * true.max()


@pytest.mark.parametrize("name", MODELS)
def test_netted_swaps_are_worth_what_each_is(name):
    model, rng = MODELS[name], np.random.default_rng(0)
    swaps = [
        Swap(100, 0.03, 0.25, 1, 4),
        Swap(70, 0.02, 0, 1, 2, "receiver"),
        Swap(9, 0.01, -0.25, 0.75, 2, fixing=0.04),
    ]
    held = list(zip(swaps, rng.normal(size=3), strict=True))
    dates = np.array([0, 0.25, 0.5, 0.75, 1])
    paths = simulate(model, model.time_grid(dates), n_paths=5, rng=0)
    values, paid = SwapLegs.of(held).along(paths, dates, with_flows=True)
    true = [sum(quantity * swap.value(paths, t) for swap, quantity in held) for t in dates]
    np.testing.assert_allclose(values, true, atol=1e-11)
    flows = sum(quantity * swap.flows(paths) for swap, quantity in held) * paths.deflator
    np.testing.assert_allclose(paid, flows.cumsum(axis=1)[:, paths.index(dates)].T, atol=1e-11)


def test_streamed_shocks_are_independent_standard_normals():
    times = np.append(0, np.random.default_rng(0).exponential(0.1, 210).cumsum())
    stream = PathStream(RATES, times, times[[0, 7, 100]], 20_000, seed=0)
    shocks = stream.all_shocks().reshape(20_000, -1)
    assert len(stream.blocks) > 1
    assert np.abs(shocks.mean(axis=0)).max() < 0.05
    assert np.abs(np.cov(shocks.T) - np.eye(420)).max() < 0.07


@pytest.mark.filterwarnings("ignore:the dates are too few")
def test_every_figure_follows_its_definition_on_the_cube(mixed):
    values, deflator = mixed.values, mixed.paths.deflator[:, mixed.paths.index(mixed.dates)]
    sets = values[:, :, :2].sum(axis=2), values[:, :, 2]
    for netted, exposure in [
        (sets, mixed.exposure(0.9)),
        (sets[:1], mixed.exposure(0.9, netting_set="A")),
        (sets[1:], mixed.exposures("netting_set", 0.9)["B"]),
        ([values[:, :, 1]], mixed.exposure(0.9, trade="bermudan")),
        ([values[:, :, 0]], mixed.exposures("trade", 0.9)["payer"]),
    ]:
        owed, owing = (sum(np.maximum(sign * x, 0) for x in netted) for sign in (1, -1))
        assert exposure.expected == pytest.approx(owed.mean(axis=0))
        assert exposure.negative == pytest.approx(owing.mean(axis=0))
        assert exposure.discounted_expected == pytest.approx((owed * deflator).mean(axis=0))
        assert exposure.potential == pytest.approx(
            np.quantile(owed, 0.9, axis=0, method="inverted_cdf")
        )
        highest = np.maximum.accumulate(owed.mean(axis=0))
        assert exposure.effective_expected == pytest.approx(highest)
        assert exposure.epe == pytest.approx(owed[:, 1:3].mean())
        assert exposure.effective_epe == pytest.approx(highest[1:3].mean())
        survival = np.exp(
            -0.01 * np.minimum(mixed.dates, 1) - 0.05 * np.maximum(mixed.dates - 1, 0)
        )
        dva = -0.75 * np.diff(survival) @ (owing * deflator).mean(axis=0)[1:]
        assert exposure.dva({1: 0.01, 2: 0.05}, 0.25) == pytest.approx(dva)
    assert mixed.exposure().to_frame().loc[3.0].abs().max() == mixed.exposure().expected.max()
    assert len(mixed.exposure().plot().axes[0].lines) == 4


@pytest.mark.parametrize("settlement", ["physical", "cash"])
@pytest.mark.parametrize("exercise", [[0.4], [0, 0.9, 1.5], [0.5, 1.5]])
def test_a_swaptions_values_and_flows_are_those_of_its_swaps(settlement, exercise):
    swaption, dates = (
        Swaption(Swap(100, 0.02, 0.5, 2.5, 2), exercise, settlement),
        np.arange(14) / 5,
    )
    valuation = value_book(Book({"a": swaption}), RATES, dates, rng=0, n_paths=2048)
    paths, times = valuation.paths, valuation.exercise_times("a")
    values, paid = valuation._holdings.learned["a"].along(paths, dates, with_flows=True)
    flows = swaption.exercised_flows(paths, times if len(exercise) > 1 else None) * paths.deflator
    agreeing = np.abs(flows.cumsum(axis=1)[:, paths.index(dates)].T - paid).max(axis=0) < 1e-9
    assert agreeing.mean() > 0.999  # a European's own rule may differ right at the boundary
    gains = values * paths.deflator[:, paths.index(dates)].T + paid
    assert gains.mean(axis=1) == pytest.approx(valuation.value, rel=0.01)


def test_collateral_follows_a_slow_account():
    book, dates, lag = Book({"swap": Swap(100, 0.03, 0, 3, 2)}), np.arange(1, 7) / 2, 0.1
    valuation = value_book(book, RATES, dates, rng=0, n_paths=200, extra_dates=dates - lag)
    paths, swap = valuation.paths, book.trades["swap"].product
    flows, today, exposures = swap.flows(paths), swap.closed_form_price(RATES), []
    for i in range(200):
        balance, row = np.sign(today) * max(abs(today) - 0.3, 0), []
        for t in dates:
            value = swap.value(paths, t - lag)[i]
            if abs((wanted := np.sign(value) * max(abs(value) - 0.3, 0)) - balance) >= 0.2:
                balance = wanted
            row.append(max(swap.value(paths, t)[i] + flows[i, paths.index(t)[0]] - balance, 0))
        exposures.append(row)
    found = valuation.exposure(collateral={"default": Collateral(0.3, 0.2, lag)})
    assert found.expected == pytest.approx(np.mean(exposures, axis=0))
    assert not valuation.exposure(collateral=Collateral(margin_period=0)).potential.any()
    assert valuation.exposure(collateral=Collateral(1e9, 0, 0)).expected == pytest.approx(
        valuation.exposure().expected
    )


def test_collateral_is_handed_back_after_maturity():
    valuation = value_book(
        Book({"swap": Swap(100, 0.03, 0, 2)}), RATES, [0.5, 1.5, 3], 0, n_paths=100
    )
    exposure = valuation.exposure(collateral=Collateral(minimum_transfer=0.5))
    assert exposure.expected[-1] == exposure.negative[-1] == 0 < exposure.expected[1]


def test_a_margin_period_leaves_the_move_over_it():
    model, put = BlackScholes(100, 0.2, 0.0), Option(Put(1000), 1.0)  # a short forward
    exposure = value_book(Book({"put": put}), model, [0.5], rng=0).exposure(collateral=Collateral())
    assert exposure.expected[0] == pytest.approx(20 * (14 / 365 / 2 / np.pi) ** 0.5, rel=0.01)


@pytest.mark.filterwarnings("ignore:the dates are too few")
@pytest.mark.parametrize("start", [1.0, 1.1])
def test_a_new_trade_refits_nothing_and_adds_what_a_new_valuation_shows(mixed, start):
    new = Trade(
        Swaption(Swap(80, 0.03, start, start + 1, 2), [start, start + 0.5]), netting_set="A"
    )
    found = mixed.what_if("new", new, hazard_rate=0.02, horizon=0.5)
    assert found.valuation._holdings.learned["bermudan"] is mixed._holdings.learned["bermudan"]
    anew = value_book(
        Book({**mixed.book.trades, "new": new}), RATES, mixed.dates, rng=0, n_paths=5000
    )
    assert found.price.value == anew.price("new").value
    tolerance = 1e-9 if start == 1 else 0.03  # new dates bring new paths
    added = anew.exposure().cva(0.02) - mixed.exposure().cva(0.02)
    assert found.cva == pytest.approx(added, rel=tolerance)
    added = anew.risk(0.5).expected_shortfall - mixed.risk(0.5).expected_shortfall
    assert found.expected_shortfall == pytest.approx(added, rel=0.06)  # on a grid of its own
    alone = mixed.what_if("new", replace(new, netting_set="C"), hazard_rate=0.02)
    assert alone.cva == pytest.approx(alone.valuation.exposure(trade="new").cva(0.02))


def figures(mixed, executor):
    valuation = value_book(mixed.book, RATES, mixed.dates, rng=0, n_paths=5000, executor=executor)
    greeks = valuation.greeks(n_paths=500, executor=executor)
    return [valuation.value, *valuation.exposure().potential, *greeks.to_frame()["value"]]


def test_threads_give_the_same_bits(mixed):
    with ThreadPoolExecutor(3) as pool:
        assert figures(mixed, pool) == figures(mixed, None)


@pytest.mark.thorough
def test_dask_gives_the_same_bits_with_a_worker_killed(mixed, tmp_path):
    import distributed

    class KillOnce(distributed.WorkerPlugin):
        def __init__(self, marker):
            self.marker = marker

        def transition(self, key, start, finish, **_):
            if finish == "executing" and not self.marker.exists():
                self.marker.touch()
                os._exit(1)

    quiet = {"dashboard_address": None, "silence_logs": 50, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.register_plugin(KillOnce(tmp_path / "killed"))
        assert figures(mixed, client) == figures(mixed, None)
    assert (tmp_path / "killed").exists()


def test_an_options_cva_is_exact_from_the_start_of_each_period_and_few_dates_are_noted():
    model = BlackScholes(100, 0.2, 0.03, dividend=0.01, proportional_dividends={0.7: 0.05})
    valuation = value_book(Book({"put": Option(Put(100), 1.0)}), model, [0.5, 1], rng=0)
    true = 0.6 * valuation.value * -np.expm1(-0.02)
    assert valuation.exposure().cva(0.02, at="start") == pytest.approx(true, rel=1e-3)
    with pytest.warns(UserWarning, match="the dates are too few"):
        valuation.exposure().cva(0.02)


def test_dates_that_end_early_are_noted():
    exposure = value_book(Book({"swap": SWAP}), RATES, [0.25, 0.5], rng=0, n_paths=100).exposure()
    with pytest.warns(UserWarning, match="later defaults are left out"):
        exposure.cva(0.02)
    with pytest.raises(InputError, match="EPE needs dates up to year 1"):
        _ = exposure.epe


def test_bad_requests(mixed):
    for call, message in [
        (lambda: mixed.exposure(97.5), "quantile"),
        (lambda: mixed.exposure(netting_set="a"), "unknown netting set 'a'"),
        (lambda: mixed.exposure(netting_set="A", trade="payer"), "not both"),
        (lambda: mixed.exposure(collateral={"C": Collateral()}), "unknown netting set 'C'"),
        (lambda: mixed.exposure(collateral=5), "must be a Collateral"),
        (lambda: mixed.exposures("desk"), "by must be"),
        (lambda: mixed.exposure().cva(2), "a yearly fraction"),
        (lambda: mixed.exposure().cva(0.02, 40), "recovery"),
        (lambda: Collateral(margin_period=10), "in years"),
        (lambda: mixed.what_if("payer", SWAP), "there twice"),
        (lambda: value_book(mixed.book, RATES, executor=2), "executor must be"),
        (lambda: value_book(mixed.book, RATES, np.arange(5001) / 100), "number of dates"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
