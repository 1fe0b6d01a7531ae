"""The commands' options and help."""

import argparse
from functools import partial
from typing import Any, NoReturn

import valuelab
from valuelab.cli import insurer_arguments
from valuelab.cli.argument_types import AddCommand, count, file, level, positive, steps
from valuelab.cli.table_options import add_column_options, add_dialect_options, names
from valuelab.terminal import printable

ESTIMATORS = ("auto", "network", "xgboost", "lightgbm", "forest", "kernel", "polynomial")
N_SCENARIOS = 100_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {printable(message)}; see {self.prog} --help\n")


def parser() -> argparse.ArgumentParser:
    """The parser of `valuelab`, with a subparser for each command."""
    top = _Parser(
        prog="valuelab",
        description="Valuation and risk from your own simulations.",
        epilog="example: valuelab fit scenarios.csv --out book.vlab && valuelab risk book.vlab",
    )
    top.add_argument("--version", action="version", version=f"valuelab {valuelab.__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    add_command = partial(_add_command, commands, "valuelab")
    for declare in (_book, _fit, _value, _risk):
        declare(add_command)
    summary = "learn, validate and use a proxy of a value in a year"
    proxy = commands.add_parser("proxy", help=summary, description=f"{summary.capitalize()}.")
    steps = proxy.add_subparsers(dest="step", required=True, metavar="STEP")
    insurer_arguments.add_proxy_steps(partial(_add_command, steps, "valuelab proxy"))
    for declare in (insurer_arguments.add_runoff, _shortfall, _price, _allocate, _inner, _examples):
        declare(add_command)
    return top


def _add_command(
    commands: Any, before: str, name: str, summary: str, details: str, example: str
) -> argparse.ArgumentParser:
    subparser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.\n\n{details}",
        epilog=f"example:\n  {before} {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    subparser.add_argument("--json", action="store_true", help="print the result as JSON")
    subparser.add_argument("--seed", type=count, default=0, help="of all random draws (default: 0)")
    return subparser


def _examples(add_command: AddCommand) -> None:
    subparser = add_command(
        "examples",
        "copy the sample inputs, scripts and notebook into a new folder",
        "The examples in each command's help and in the guides read them from the folder examples.",
        "",
    )
    subparser.add_argument(
        "folder", type=file, nargs="?", default="examples", help="(default: examples)"
    )


def _book(add_command: AddCommand) -> None:
    subparser = add_command(
        "book",
        "give the prices, exposure, CVA, risk and Greeks of a file of trades",
        "Keys: market (curve, and hull_white or shares or both) and trades (a list, or a table).\n"
        "Optional: valuation_date, netting_sets, own_credit, exposure, risk, history, what_if,\n"
        "greeks, n_paths, n_learning_paths, check_units. It covers one currency and one curve.",
        "examples/rates_book/book.yaml --report book.html",
    )
    add = subparser.add_argument
    add("book", type=file)
    add("--report", type=file, metavar="FILE", help="write a self-contained HTML page")
    add("--tables", type=file, metavar="FOLDER", help="write each table to a file there")
    add("--format", choices=("csv", "parquet"), default="csv", help="of those files (default: csv)")
    add("--by-trade", action="store_true", help="add each trade's exposure to --tables and --json")
    add = subparser.add_mutually_exclusive_group().add_argument
    add("--workers", type=count, metavar="N", help="spread the trades over so many processes")
    add("--scheduler", metavar="ADDRESS", help="or over the Dask cluster at this address")
    add_dialect_options(subparser)


def _fit(add_command: AddCommand) -> None:
    subparser = add_command(
        "fit",
        "learn a book's value at every date from its simulated cash flows",
        "The file is CSV, TSV, xlsx, Parquet or npz, in one of three forms:\n"
        "  wide    a row a scenario: x1_1, x1_2, ..., x<step>_<factor>, cash_flow\n"
        "  long    a row a scenario and step: scenario, step, a column a factor, cash_flow\n"
        "  matrix  a row a scenario, and for its one factor a column a date: 1, 2, ..., cash_flow\n"
        "Cash flows are discounted to today. The factors are independent shocks, which is tested.",
        "examples/scenarios.csv --out book.vlab",
    )
    add = subparser.add_argument
    add("scenarios", type=file)
    add("--out", type=file, required=True, metavar="FILE", help="the model to write")
    add(
        "--estimator", choices=ESTIMATORS, default="auto", help="auto tries four families (default)"
    )
    add("--law", action="append", help="of the shocks: normal (default), or one of SciPy's such as "
        "'t(5)' or 'uniform(0,1)'; repeat it for one a factor")  # fmt: skip
    add("--from-prices", action="store_true", help="the factors are lognormal prices")
    add("--no-check", action="store_true", help="fit even if the shocks fail their test")
    add("--liability", action="store_true", help="you pay the cash flows, so a rise is the loss")
    add("--folds", type=count, default=3, metavar="N", help="refits for the intervals (default: 3)")
    add = add_column_options(subparser).add_argument
    add("--cash-flow-column", metavar="NAME")
    add("--discount-column", metavar="NAME", help="factors that multiply the cash flows")


def _value(add_command: AddCommand) -> None:
    subparser = add_command(
        "value",
        "give the book's value in each of your states",
        "The states are in any form of `valuelab fit`, and need only the steps so far.\n"
        "A value is in today's money, and includes the cash flows already paid.",
        "book.vlab examples/states.csv --step 1",
    )
    subparser.add_argument("model", type=file)
    subparser.add_argument("states", type=file)
    subparser.add_argument("--step", type=steps, default=1, help="the date (default: 1)")
    subparser.add_argument(
        "--out", type=file, metavar="FILE", help="write the CSV here, and do not print it"
    )
    add_column_options(subparser)


def _risk(add_command: AddCommand) -> None:
    subparser = add_command(
        "risk",
        "give today's value, VaR and expected shortfall, with intervals",
        "The loss is today's value less that at the horizon, in today's money.",
        "book.vlab --report risk.html",
    )
    add = subparser.add_argument
    add("model", type=file)
    add("--horizon", type=steps, default=1, metavar="STEPS", help="default: 1")
    add("--var-level", type=level, default=0.995, metavar="P", help="default: 0.995")
    add("--es-level", type=level, default=0.99, metavar="P", help="default: 0.99")
    add(
        "--confidence",
        type=level,
        default=0.95,
        metavar="P",
        help="of the intervals (default: 0.95)",
    )
    add("--scenarios", type=file, metavar="FILE", help="real-world ones; by default they are drawn "
        "from the shocks' own law")  # fmt: skip
    add(
        "--n-scenarios",
        type=count,
        default=N_SCENARIOS,
        metavar="N",
        help="to draw (default: %(default)s)",
    )
    add("--no-check", action="store_true", help="use --scenarios even if they look like no shocks")
    add("--liability", action=argparse.BooleanOptionalAction, help="you pay the cash flows, so a "
        "rise is the loss (default: as at the fit)")  # fmt: skip
    add("--held-out", type=file, metavar="FILE", help="scenarios with cash flows that the fit has "
        "not seen, on which to measure its error")  # fmt: skip
    add("--report", type=file, metavar="FILE", help="write a self-contained HTML page")
    add = add_column_options(subparser).add_argument
    add("--weight-column", metavar="NAME", help="the scenarios' probabilities")


def _shortfall(add_command: AddCommand) -> None:
    subparser = add_command(
        "shortfall",
        "find the expected shortfall on historical scenarios with your own pricer",
        "A function f(scenarios, n_paths, seed) returns the losses, (n_paths, scenarios).\n"
        "A program is started, with no shell, for each request. It reads one line such as\n"
        '  {"scenarios": [0, 5, 7], "n_paths": 1000, "seed": 42}\n'
        "and prints a line of losses for each path, separated by commas or spaces.",
        "--pricer examples/pricer.py:losses --scenarios 253 --worst 6 --budget 1e6\n"
        "  valuelab shortfall --scenarios 253 --worst 6 --budget 1e5 -- python examples/pricer.py",
    )
    add = subparser.add_argument
    add("program", nargs="*", help="after --, the program and its arguments")
    add("--pricer", metavar="FILE.py:FUNCTION", help="or MODULE:FUNCTION; in place of a program")
    add("--scenarios", type=count, required=True, metavar="N", help="how many; they count from 0")
    tail = subparser.add_mutually_exclusive_group()
    tail.add_argument("--worst", type=count, metavar="N", help="how many make the tail")
    tail.add_argument(
        "--level", type=level, default=0.975, metavar="P", help="or its level (default: 0.975)"
    )
    add(
        "--budget",
        type=count,
        required=True,
        metavar="N",
        help="the most prices, scenarios x paths",
    )
    add(
        "--checkpoint",
        type=file,
        metavar="FILE",
        help="keeps what is paid for; the same command resumes",
    )
    add(
        "--timeout",
        type=positive,
        default=3600.0,
        metavar="S",
        help="of a request to a program (default: 3600)",
    )
    add(
        "--chunk-size",
        type=count,
        default=2**20,
        metavar="N",
        help="the most prices in one request",
    )
    add("--independent-final", action="store_true", help="price each finalist on seeds of its own")


def _price(add_command: AddCommand) -> None:
    add_command(
        "price",
        "price a Bermudan option, with an interval and Greeks",
        "Keys: payoff (put or call, also with min_, max_, basket_ or geometric_ before it), strike,\n"
        "spot, volatility, rate (a number or a curve), and either maturity with n_dates, or dates.\n"
        "Optional: valuation_date, dividend, correlation, jump_rate, jump_mean, jump_volatility,\n"
        "jump_correlation, assets, n_paths, confidence. For Heston, in place of volatility: variance,\n"
        "mean_reversion, long_variance, volatility_of_variance, correlation, share_correlation.\n"
        "Rates, dividend (a yield) and volatility are yearly fractions, or are written as 2.5%.\n"
        "check_units: false accepts numbers that look to be in the wrong unit.",
        "examples/option.yaml",
    ).add_argument("option", type=file)


def _allocate(add_command: AddCommand) -> None:
    subparser = add_command(
        "allocate",
        "give the efficient frontier, and an allocation by date and wealth",
        "Keys: wealth, horizon, n_steps, rate, a market, and a strategy with one of its goals.\n"
        "The market: drift and volatility (with correlation and jump_... as for price); or history\n"
        "with assets and periods_per_year; or predictors (intercept, slopes, covariance, state).\n"
        "With drift_std, and perhaps drift_volatility, one asset's drift is learned.\n"
        "  strategy                  one of                             optional\n"
        "  pre_commitment (default)  mean, std, risk_aversion, target   no_bankruptcy\n"
        "  time_consistent           mean, std, risk_aversion           no_bankruptcy\n"
        "  hybrid                    mean, std, risk_aversion           no_bankruptcy, target\n"
        "  mean_shortfall            mean, weight                       level\n"
        "  mean_semivariance         mean, risk_aversion                threshold\n"
        "  goal_probability          goal, probability\n"
        "Optional: bounds, min_total, max_total, contribution, trading_cost or charged_cost, holding,\n"
        "goal (to report on), uncertainty, solver (grid, bundling), table, frontier_points.\n"
        "A history may have holds (returns, percent, gross_returns, log_returns, prices) and missing\n"
        "(codes such as -99.99). check_units: false accepts what looks to be in the wrong unit.",
        "examples/plan.yaml --report plan.html",
    )
    subparser.add_argument("plan", type=file)
    subparser.add_argument(
        "--report", type=file, metavar="FILE", help="write a self-contained HTML page"
    )


def _inner(add_command: AddCommand) -> None:
    subparser = add_command(
        "inner",
        "recommend a number of inner draws, from a pilot",
        "The file has a row for each outer draw: its variables x1, x2, ..., and two or more inner\n"
        "draws y1, y2, ...",
        "examples/pilot.csv --cost-ratio 0.1 --budget 1e5",
    )
    add = subparser.add_argument
    add("pilot", type=file)
    add(
        "--cost-ratio",
        type=positive,
        required=True,
        metavar="C",
        help="an inner draw's cost, in outer draws",
    )
    add("--budget", type=positive, metavar="N", help="in outer draws; gives how many to take")
    basis = subparser.add_mutually_exclusive_group()
    basis.add_argument(
        "--degree", type=count, default=3, metavar="N", help="of the polynomial (default: 3)"
    )
    basis.add_argument(
        "--cells", type=count, metavar="N", help="or a constant on so many cells a variable"
    )
    add("--variables", type=names, metavar="A,B", help="their columns, if not x1, x2, ...")
    add("--draws", default="y", metavar="PREFIX", help="of the inner draws' columns (default: y)")
    add_dialect_options(subparser)
