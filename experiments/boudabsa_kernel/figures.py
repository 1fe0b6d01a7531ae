"""Figures 1 to 4."""

from omegaconf import DictConfig

from experiments.boudabsa.curves import Learner, now_figure, one_book, value_figure
from experiments.boudabsa_kernel.margins import gap_margins
from experiments.boudabsa_kernel.samplings import samplings
from experiments.harness import Figure, Table, claim


def value_process(config: DictConfig) -> list[Table | Figure]:
    """Figures 1 to 3, one for each payoff."""
    book, claims = one_book(config), []
    variants = samplings(config, book)
    learners = {label: Learner.of(config, book, *variant) for label, variant in variants.items()}
    plain = {}
    for label, learner in learners.items():
        margins, gaps = gap_margins(book, learner.method), (learner.gap("V_1"), learner.gap("V_T"))
        text = f"{label}: V_1 has a smaller Q-Q gap than V_T"
        claims.append(claim(text, *gaps, margins.get("dates")))
        if "plain" in variants[label]:
            plain[learner.method.name] = learner
            gaps = learner.gap("V_1", "left gap"), learner.gap("V_1", "right gap")
            text = f"{label}: V_1's left tail has a smaller gap than its right"
            claims.append(claim(text, *gaps, margins.get("tails")))
        else:
            errors = learner.mean_error("V_1"), plain[learner.method.name].mean_error("V_1")
            claims.append(claim(f"{label}: a lower mean V_1 error than with gamma 0", *errors))
    return value_figure("figure", learners, claims)


def figure4(config: DictConfig) -> list[Table | Figure]:
    return now_figure(config, "figure", with_quantile_claim=False)
