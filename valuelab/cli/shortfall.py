"""valuelab shortfall"""

import sys
from argparse import Namespace
from contextlib import redirect_stdout
from typing import Any

from valuelab.cli import files, pricers
from valuelab.cli.output import Progress, Result, table
from valuelab.errors import InputError, PricerError
from valuelab.reporting.formats import format_number
from valuelab.shortfall import estimate_shortfall
from valuelab.shortfall.blocks import Indices


def run(options: Namespace, progress: Progress) -> Result:
    if bool(options.pricer) == bool(options.program):
        raise InputError("give either --pricer FILE.py:FUNCTION, or a program after --")
    files.check_output(options.checkpoint)
    paid = 0

    def counted(scenarios: Indices, n_paths: int, seed: int) -> Any:
        nonlocal paid
        progress(
            f"{paid:,} of at most {options.budget:,} prices; {len(scenarios):,} scenarios are left"
        )
        paid += n_paths * len(scenarios)
        try:
            return pricer(scenarios, n_paths, seed)
        except SystemExit as error:
            raise RuntimeError(f"it exited with {error.code!r}") from error

    with redirect_stdout(sys.stderr):  # what a function prints is no part of the result
        if options.pricer:
            pricer = pricers.function(options.pricer)
        else:
            pricer = pricers.Program(options.program, options.timeout)
        try:
            found = estimate_shortfall(
                counted,
                options.scenarios,
                options.worst,
                options.budget,
                level=options.level if options.worst is None else None,
                independent_final=options.independent_final,
                chunk_size=options.chunk_size,
                checkpoint=options.checkpoint,
                rng=options.seed,
            )
        except PricerError as error:
            if options.checkpoint is None:
                raise
            raise InputError(
                f"{error}; the same command resumes from {options.checkpoint}"
            ) from error
    data = {"expected_shortfall": found.value, "std_error": found.std_error, "worst": found.worst}
    data |= {"losses": found.losses, "cost": found.cost, "stage_costs": found.stage_costs}
    stages = [
        (k, len(own.scenarios), f"{own.n_paths:,}", f"{own.cost:,}")
        for k, own in enumerate(found.stages, 1)
    ]
    parts = [
        f"Expected shortfall {format_number(found.value)}, "
        f"with a standard error of {found.std_error:.3g}",
        table(["scenario", "loss"], zip(found.worst, found.losses, strict=True)),
        table(["stage", "scenarios", "paths", "prices"], stages),
    ]
    return Result(data, "\n\n".join(parts))
