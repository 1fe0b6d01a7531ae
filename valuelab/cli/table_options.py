"""The options that say how a table is written, and what its columns are called."""

import argparse
import codecs


def add_column_options(subparser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    add_dialect_options(subparser)
    group = subparser.add_argument_group("columns with other names")
    add = group.add_argument
    add("--scenario-column", metavar="NAME", help="the ids")
    add("--step-column", metavar="NAME", help="of the long form")
    add(
        "--factors",
        type=names,
        metavar="A,B",
        help="of the long form; by default all other columns",
    )
    add("--prefix", metavar="TEXT", help="of the wide form's columns, or of a column a date")
    add(
        "--first-step",
        type=int,
        choices=(0, 1),
        help="0 if step 0, or the first date, is random; 1 if it is today",
    )
    return group


def add_dialect_options(subparser: argparse.ArgumentParser) -> None:
    add = subparser.add_argument_group("where the file is ambiguous").add_argument
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", type=encoding, metavar="NAME", help="such as cp1250")


def names(text: str) -> list[str]:
    return text.split(",")


def encoding(text: str) -> str:
    try:
        return codecs.lookup(text).name
    except LookupError:
        raise argparse.ArgumentTypeError(f"unknown encoding {text!r}") from None
