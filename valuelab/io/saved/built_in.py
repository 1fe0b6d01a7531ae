"""valuelab's own classes that a saved model may hold.

A tag and its stored field names never change. A class may move or be renamed: change its path. A field
may be renamed: list it in `renamed`. For any other change, raise the `version` and give a `migrate`.
"""

from typing import Any

from valuelab.io.saved.record import RecordType, State, default_state


def _without_regressor(trees: Any) -> State:
    return default_state(trees) | {"estimator": None, "estimator_": None}


def _as_trees(rule: Any) -> State:
    return {"regressor": rule.as_trees()}


def _marginals(cls: Any, state: State) -> Any:
    return cls(state["n_steps"], state["dim"], state["laws"], state["copulas"])


def _with_inputs(cls: Any, state: State) -> Any:
    return cls(state["shocks"], **state["laws"])


BUILT_IN = [
    # value
    RecordType("AutoValue", "valuelab.value.AutoValue"),
    RecordType("FeatureValue", "valuelab.value.FeatureValue"),
    RecordType("KernelValue", "valuelab.value.KernelValue"),
    RecordType("NetworkValue", "valuelab.value.NetworkValue"),
    RecordType("PolynomialValue", "valuelab.value.PolynomialValue"),
    RecordType("RegressNow", "valuelab.value.RegressNow"),
    RecordType("TreeValue", "valuelab.value.TreeValue", to_state=_without_regressor),
    RecordType("Ensemble", "valuelab.value.ensemble.Ensemble"),
    RecordType("Kernel", "valuelab.value.kernel.family.Kernel"),
    RecordType("Network", "valuelab.regression.network.layer.Network"),
    RecordType("Scores", "valuelab.value.scores.Scores"),
    # drivers
    RecordType("Clayton", "valuelab.drivers.Clayton"),
    RecordType("Frank", "valuelab.drivers.Frank"),
    RecordType("Gaussian", "valuelab.drivers.Gaussian"),
    RecordType("Gumbel", "valuelab.drivers.Gumbel"),
    RecordType("Marginals", "valuelab.drivers.Marginals", from_state=_marginals),
    RecordType("WithInputs", "valuelab.drivers.WithInputs", from_state=_with_inputs),
    # regression
    RecordType("Bundles", "valuelab.regression.Bundles"),
    RecordType("LocalFit", "valuelab.regression.LocalFit"),
    RecordType("Polynomial", "valuelab.regression.Polynomial"),
    RecordType("Monomials", "valuelab.regression.monomials.Monomials"),
    # models
    RecordType("BlackScholes", "valuelab.models.BlackScholes"),
    RecordType("HistoricalMarket", "valuelab.models.HistoricalMarket"),
    RecordType("LognormalMarket", "valuelab.models.LognormalMarket"),
    RecordType("Merton", "valuelab.models.Merton"),
    RecordType("MertonMarket", "valuelab.models.MertonMarket"),
    RecordType("MixedMarket", "valuelab.models.MixedMarket"),
    RecordType("VARMarket", "valuelab.models.VARMarket"),
    # payoffs
    RecordType("BasketCall", "valuelab.payoffs.BasketCall"),
    RecordType("BasketPut", "valuelab.payoffs.BasketPut"),
    RecordType("Call", "valuelab.payoffs.Call"),
    RecordType("GeometricCall", "valuelab.payoffs.GeometricCall"),
    RecordType("GeometricPut", "valuelab.payoffs.GeometricPut"),
    RecordType("MaxCall", "valuelab.payoffs.MaxCall"),
    RecordType("MaxPut", "valuelab.payoffs.MaxPut"),
    RecordType("MinCall", "valuelab.payoffs.MinCall"),
    RecordType("MinPut", "valuelab.payoffs.MinPut"),
    RecordType("Put", "valuelab.payoffs.Put"),
    # bermudan
    RecordType("ArithmeticPowers", "valuelab.bermudan.ArithmeticPowers"),
    RecordType("Asset", "valuelab.bermudan.Asset"),
    RecordType("Difference", "valuelab.bermudan.Difference"),
    RecordType("ExercisePolicy", "valuelab.bermudan.ExercisePolicy"),
    RecordType("GeometricPowers", "valuelab.bermudan.GeometricPowers"),
    RecordType("LogPolynomial", "valuelab.bermudan.LogPolynomial"),
    RecordType("RankGap", "valuelab.bermudan.RankGap"),
    RecordType("Joined", "valuelab.bermudan.bases.Joined"),
    RecordType("Boxes", "valuelab.bermudan.boxes.Boxes"),
    RecordType("Contract", "valuelab.bermudan.contract.Contract"),
    RecordType("Columns", "valuelab.bermudan.least_squares.Columns"),
    RecordType("RegressionRule", "valuelab.bermudan.least_squares.RegressionRule"),
    RecordType("Rules", "valuelab.bermudan.rules.Rules"),
    RecordType("BundleRule", "valuelab.bermudan.sgbm.BundleRule"),
    RecordType("LaterRule", "valuelab.bermudan.trees.LaterRule"),
    RecordType("NowRule", "valuelab.bermudan.trees.NowRule", to_state=_as_trees),
    # shortfall
    RecordType("Adaptive", "valuelab.shortfall.Adaptive"),
    RecordType("FixedPlan", "valuelab.shortfall.FixedPlan"),
    RecordType("NormalInverseWishart", "valuelab.shortfall.NormalInverseWishart"),
    RecordType("Screening", "valuelab.shortfall.Screening"),
    RecordType("TwoLevel", "valuelab.shortfall.TwoLevel"),
    RecordType("Uniform", "valuelab.shortfall.Uniform"),
    RecordType("ValueNetwork", "valuelab.shortfall.adaptive.network.ValueNetwork"),
    # portfolio
    RecordType(
        "Menu",
        "valuelab.core.efficient_set.EfficientSet",
        renamed={"least": "min_share", "most": "max_share", "losses": "worst_losses"},
    ),
    RecordType("Outcome", "valuelab.portfolio.Outcome"),
    RecordType("Policy", "valuelab.portfolio.Policy"),
    RecordType("UtilityPolicy", "valuelab.portfolio.UtilityPolicy"),
    RecordType("Account", "valuelab.portfolio.account.RisklessAccount"),
    RecordType(
        "Aim",
        "valuelab.portfolio.objectives.PreCommitmentObjective",
        renamed={"menu": "efficient_set"},
    ),
    RecordType(
        "TradeOff",
        "valuelab.portfolio.objectives.TimeConsistentObjective",
        renamed={
            "menu": "efficient_set",
            "tolerance": "risk_tolerance",
            "by_wealth": "state_dependent",
        },
    ),
    RecordType("Interpolated", "valuelab.portfolio.stages.InterpolatedStage"),
    RecordType("Stage", "valuelab.portfolio.stages.Stage"),
    RecordType("TableRule", "valuelab.portfolio.utility.cos.TableRule"),
    RecordType("Preference", "valuelab.portfolio.utility.method.Preference"),
    RecordType("Solved", "valuelab.portfolio.utility.method.UtilitySolution"),
    RecordType("GridRule", "valuelab.portfolio.utility.simulation.GridRule"),
    RecordType("TaylorRule", "valuelab.portfolio.utility.simulation.TaylorRule"),
    # io
    RecordType("Book", "valuelab.io.scenario_fit.ScenarioFit"),
    RecordType("Prices", "valuelab.io.prices.Prices"),
]
