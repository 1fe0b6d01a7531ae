"""python -m experiments.run +exp=NAME [key=value ...]; with no arguments, lists the experiments."""

import atexit
import gc
import sys

import hydra
from omegaconf import DictConfig

from experiments.harness import command, pipeline
from experiments.harness.config.catalog import CONF
from experiments.harness.errors import one_line_errors


@hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
def run_job(config: DictConfig) -> None:
    with one_line_errors():
        pipeline.run(command.running_job(config))


def main() -> None:
    # A cached run is mostly imports, whose objects the collector would search again and again
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with one_line_errors():
        sys.argv[1:] = command.prepare_for_hydra(sys.argv[1:])
    run_job()


if __name__ == "__main__":
    main()
