"""Write README.md and a static site into the folder of reports, from their result.json files."""

import argparse
from pathlib import Path

from experiments.harness.errors import one_line_errors
from experiments.harness.files import write_text
from experiments.scorecard import markdown, site
from experiments.scorecard.papers import read_sections


def write(folder: Path) -> None:
    """Write the scorecard into `folder`, and a page into the folder of each report."""
    sections = read_sections(folder)
    write_text(folder / "README.md", markdown.scorecard(sections))
    write_text(folder / "index.html", site.index_page(sections))
    for section in sections:
        for report in section.reports:
            write_text(folder / report.name / "index.html", site.report_page(report))


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m experiments.scorecard", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("reports"), help="default: reports"
    )
    with one_line_errors():
        write(folder := parser.parse_args().folder)
    print(f"Scorecard: {folder / 'README.md'} and {folder / 'index.html'}")
