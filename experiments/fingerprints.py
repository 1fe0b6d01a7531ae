"""Write a fingerprint of each experiment's code and config. Each stage of dvc.yaml depends on one."""

import argparse
from pathlib import Path

from experiments.harness.config.catalog import Catalog
from experiments.harness.errors import one_line_errors
from experiments.harness.execution.sources import code_digest, paper_sources
from experiments.harness.files import write_json

# What simulates the datasets. DVC follows their parameters itself, key by key.
SAMPLING = (
    "experiments.boudabsa.datasets",
    "valuelab.models.equity.black_scholes",
    "valuelab.payoffs",
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m experiments.fingerprints", description=__doc__)
    parser.add_argument("file", type=Path, help="the JSON file to write")
    path, catalog = parser.parse_args().file, Catalog()
    reports = {name: paper_sources(name, catalog)["fingerprint"] for name in catalog.groups["exp"]}
    write_json(path, {"datasets": code_digest(SAMPLING), **reports})


if __name__ == "__main__":
    with one_line_errors():
        main()
