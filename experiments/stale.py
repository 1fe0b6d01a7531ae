"""List the results whose code or config has changed since they were computed."""

import sys

from experiments.harness import stored
from experiments.harness.config.catalog import Catalog
from experiments.harness.errors import one_line_errors
from experiments.harness.execution.sources import why_stale
from experiments.harness.output.run_folder import read_record


def main() -> int:
    """The exit status is 1 if any is stale."""
    arguments = stored.parser("python -m experiments.stale", __doc__).parse_args()
    catalog = Catalog(arguments.config_dir and arguments.config_dir.resolve())
    folders = stored.folders(arguments)
    reasons = {folder: why_stale(read_record(folder), catalog) for folder in folders}
    lines = [f"{folder}: {reason}" for folder, reason in reasons.items() if reason]
    print(*lines, f"{len(lines)} of {len(folders)} results are stale", sep="\n")
    if lines:
        print("The command in each result.json renews it, and `make reproduce` all of reports/.")
    return int(bool(lines))


if __name__ == "__main__":
    with one_line_errors():
        sys.exit(main())
