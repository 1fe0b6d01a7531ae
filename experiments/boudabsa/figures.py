"""Figures 1 to 5."""

from omegaconf import DictConfig

from experiments.boudabsa.curves import Learner, now_figure, one_book, value_figure
from experiments.harness import Figure, Table, claim


def value_process(config: DictConfig) -> list[Table | Figure]:
    """Figures 1 to 3, one for each payoff."""
    book, claims = one_book(config), []
    learners = {name: Learner.of(config, book, name) for name in config.estimator}
    if (boosting := learners.get("xgboost")) and (forest := learners.get("forest")):
        for date in ("V_1", "V_T"):
            errors = boosting.mean_error(date), forest.mean_error(date)
            claims.append(claim(f"XGBoost has the lower mean {date} error", *errors))
        gaps = boosting.gap("V_1"), forest.gap("V_1")
        claims.append(claim("XGBoost has the smaller V_1 Q-Q gap", *gaps))
    return value_figure(
        "figure", {learner.method.label: learner for learner in learners.values()}, claims
    )


def figure4(config: DictConfig) -> list[Table | Figure]:
    return now_figure(config, "figure", with_quantile_claim=False)


def figure5(config: DictConfig) -> list[Table | Figure]:
    return now_figure(config, "figure", with_quantile_claim=True)
