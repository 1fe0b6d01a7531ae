"""The files that ORE needs for the exposures of a payer swap and a Bermudan under Hull-White."""

import datetime
from dataclasses import dataclass
from pathlib import Path

CURRENCY, INDEX, DAY_COUNT, CALENDAR = "EUR", "EUR-PLAIN-3M", "A365F", "NullCalendar"
# ORE builds no model without a swap index and a swaption volatility, even if nothing is calibrated
SWAP_INDEX, VOLATILITY_QUOTE = "EUR-CMS-1Y", "SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM"
NOTIONAL = 1e8  # ORE's reports round to cents
TRADES = ("swap", "Bermudan")
REGRESSION_ORDER = 6  # that of ORE's own example, for both products


@dataclass(frozen=True)
class Case:
    """The market and the trades. `dates` are today and the quarters on which both legs pay."""

    rate: float
    mean_reversion: float
    volatility: float
    fixed_rate: float
    dates: tuple[datetime.date, ...]
    exercise: tuple[int, ...]  # positions in `dates`


@dataclass(frozen=True)
class Method:
    """What changes ORE's noise, and no true price. The defaults are those of its own example."""

    training: str = "MersenneTwisterAntithetic"
    shift_horizon: float = 20  # in years; it picks the numeraire
    seed: int = 42


def write_input(folder: Path, case: Case, method: Method, n_paths: int, n_threads: int) -> Path:
    """Write all files, and return the one that names the others."""
    quote = f"ZERO/RATE/{CURRENCY}/FLAT/{DAY_COUNT}"
    quotes = [f"{quote}/1Y", f"{quote}/50Y"]
    market = dict.fromkeys(quotes, case.rate) | {VOLATILITY_QUOTE: case.volatility}
    files = {
        "ore.xml": _run(folder, case, n_threads),
        "quotes.txt": "".join(f"{case.dates[0]} {name} {x}\n" for name, x in market.items()),
        "fixings.txt": "",
        "conventions.xml": _conventions(),
        "curves.xml": _curves(quotes),
        "market.xml": _market(),
        "portfolio.xml": _portfolio(case),
        "netting.xml": _netting(),
        "engines.xml": _engines(case),
        "amc.xml": _amc_engines(method, n_paths),
        "simulation.xml": _simulation(case, method, n_paths),
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "ore.xml"


def _tag(tag: str, *children: object, **attributes: str) -> str:
    head = tag + "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{head}>{''.join(map(str, children))}</{tag}>"


def _fields(**values: object) -> str:
    return "".join(_tag(key, value) for key, value in values.items())


def _parameters(**values: object) -> str:
    return "".join(_tag("Parameter", value, name=key) for key, value in values.items())


def _run(folder: Path, case: Case, n_threads: int) -> str:
    setup = _parameters(
        asofDate=case.dates[0],
        inputPath=folder,
        outputPath=folder,
        logFile="log.txt",
        logMask=7,  # errors only
        marketDataFile="quotes.txt",
        fixingDataFile="fixings.txt",
        implyTodaysFixings="Y",
        conventionsFile="conventions.xml",
        curveConfigFile="curves.xml",
        marketConfigFile="market.xml",
        portfolioFile="portfolio.xml",
        pricingEnginesFile="engines.xml",
        observationModel="Disable",
        nThreads=n_threads,
    )
    simulation = _parameters(
        active="Y",
        amc="Y",
        amcTradeTypes="Swap,Swaption",
        simulationConfigFile="simulation.xml",
        pricingEnginesFile="engines.xml",
        amcPricingEnginesFile="amc.xml",
        baseCurrency=CURRENCY,
    )
    exposure = _parameters(
        active="Y",
        csaFile="netting.xml",
        baseCurrency=CURRENCY,
        exposureProfiles="Y",
        exposureProfilesByTrade="N",
        cva="N",
    )
    analytics = _tag("Analytic", simulation, type="simulation") + _tag(
        "Analytic", exposure, type="xva"
    )
    return _tag("ORE", _fields(Setup=setup, Analytics=analytics))


def _conventions() -> str:
    zero = _fields(
        Id="ZERO",
        TenorBased="true",
        DayCounter=DAY_COUNT,
        Compounding="Continuous",
        TenorCalendar=CALENDAR,
    )
    index = _fields(
        Id=INDEX,
        FixingCalendar=CALENDAR,
        DayCounter=DAY_COUNT,
        SettlementDays=0,
        BusinessDayConvention="Unadjusted",
        EndOfMonth="false",
    )
    swap = _fields(
        Id="SWAP",
        FixedCalendar=CALENDAR,
        FixedFrequency="Quarterly",
        FixedConvention="Unadjusted",
        FixedDayCounter=DAY_COUNT,
        Index=INDEX,
    )
    swap_index = _fields(Id=SWAP_INDEX, Conventions="SWAP")
    return _tag("Conventions", _fields(Zero=zero, IborIndex=index, Swap=swap, SwapIndex=swap_index))


def _curves(quotes: list[str]) -> str:
    segment = _fields(
        Type="Zero", Quotes="".join(_tag("Quote", name) for name in quotes), Conventions="ZERO"
    )
    curve = _fields(
        CurveId="FLAT",
        CurveDescription="",
        Currency=CURRENCY,
        DiscountCurve="",
        Segments=_tag("Direct", segment),
        InterpolationVariable="Discount",
        InterpolationMethod="LogLinear",
        YieldCurveDayCounter=DAY_COUNT,
    )
    volatility = _fields(
        CurveId="UNUSED",
        CurveDescription="",
        Dimension="ATM",
        VolatilityType="Normal",
        Extrapolation="Flat",
        DayCounter=DAY_COUNT,
        Calendar=CALENDAR,
        BusinessDayConvention="Unadjusted",
        OptionTenors="1Y",
        SwapTenors="1Y",
        ShortSwapIndexBase=SWAP_INDEX,
        SwapIndexBase=SWAP_INDEX,
    )
    return _tag(
        "CurveConfiguration",
        _tag("YieldCurves", _tag("YieldCurve", curve)),
        _tag("SwaptionVolatilities", _tag("SwaptionVolatility", volatility)),
    )


def _market() -> str:
    curve = f"Yield/{CURRENCY}/FLAT"
    swap_index = _tag("SwapIndex", _tag("Discounting", INDEX), name=SWAP_INDEX)
    volatility = _tag("SwaptionVolatility", f"SwaptionVolatility/{CURRENCY}/UNUSED", key=CURRENCY)
    return _tag(
        "TodaysMarket",
        _tag("DiscountingCurves", _tag("DiscountingCurve", curve, currency=CURRENCY), id="default"),
        _tag("IndexForwardingCurves", _tag("Index", curve, name=INDEX), id="default"),
        _tag("SwapIndexCurves", swap_index, id="default"),
        _tag("SwaptionVolatilities", volatility, id="default"),
    )


def _legs(case: Case, first: int) -> str:
    rules = _fields(
        StartDate=case.dates[first],
        EndDate=case.dates[-1],
        Tenor="3M",
        Calendar=CALENDAR,
        Convention="Unadjusted",
    )
    common = _fields(
        Currency=CURRENCY,
        Notionals=_tag("Notional", NOTIONAL),
        DayCounter=DAY_COUNT,
        PaymentConvention="Unadjusted",
        ScheduleData=_tag("Rules", rules),
    )
    fixed = _fields(
        LegType="Fixed", Payer="true", FixedLegData=_tag("Rates", _tag("Rate", case.fixed_rate))
    )
    floating = _fields(
        LegType="Floating", Payer="false", FloatingLegData=_fields(Index=INDEX, FixingDays=0)
    )
    return _tag("LegData", fixed, common) + _tag("LegData", floating, common)


def _portfolio(case: Case) -> str:
    right = _fields(
        LongShort="Long",
        Style="Bermudan",
        Settlement="Physical",
        ExerciseDates="".join(_tag("ExerciseDate", case.dates[k]) for k in case.exercise),
    )
    terms = (
        _fields(TradeType="Swap", SwapData=_legs(case, 0)),
        _fields(
            TradeType="Swaption",
            SwaptionData=_tag("OptionData", right) + _legs(case, case.exercise[0]),
        ),
    )
    trades = [
        _tag("Trade", text, _tag("Envelope", _fields(CounterParty="C", NettingSetId=name)), id=name)
        for name, text in zip(TRADES, terms, strict=True)
    ]
    return _tag("Portfolio", *trades)


def _netting() -> str:
    sets = [
        _tag("NettingSet", _fields(NettingSetId=name, ActiveCSAFlag="false")) for name in TRADES
    ]
    return _tag("NettingSetDefinitions", *sets)


def _product(kind: str, model: str, engine: str, of_model: str = "", of_engine: str = "") -> str:
    fields = _fields(
        Model=model, ModelParameters=of_model, Engine=engine, EngineParameters=of_engine
    )
    return _tag("Product", fields, type=kind)


def _engines(case: Case) -> str:
    """ORE builds the trades with its ordinary engines too."""
    model = _parameters(
        Calibration="None",
        CalibrationStrategy="None",
        Reversion=case.mean_reversion,
        ReversionType="HullWhite",
        Volatility=case.volatility,
        VolatilityType="HullWhite",
        Tolerance=1e-4,
    )
    return _tag(
        "PricingEngines",
        _product("Swap", "DiscountedCashflows", "DiscountingSwapEngine"),
        _product("BermudanSwaption", "LGM", "Grid", model, _parameters(sx=3, nx=10, sy=3, ny=10)),
    )


def _amc_engines(method: Method, n_paths: int) -> str:
    """These engines take the simulation's model."""
    settings = {
        "Training.Sequence": method.training,
        "Training.Seed": method.seed,
        "Training.Samples": n_paths,
        "Training.BasisFunction": "Monomial",
        "Training.BasisFunctionOrder": REGRESSION_ORDER,
        "Pricing.Sequence": "SobolBrownianBridge",
        "Pricing.Seed": method.seed,
        "Pricing.Samples": 0,
        "BrownianBridgeOrdering": "Steps",
        "SobolDirectionIntegers": "JoeKuoD7",
        "MinObsDate": "true",
        "RegressionOnExerciseOnly": "false",
    }
    return _tag(
        "PricingEngines",
        _product("Swap", "CrossAssetModel", "AMC", of_engine=_parameters(**settings)),
        _product("BermudanSwaption", "LGM", "AMC", of_engine=_parameters(**settings)),
    )


def _simulation(case: Case, method: Method, n_paths: int) -> str:
    paths = _fields(
        Grid=f"{len(case.dates) - 1},3M",
        Calendar=CALENDAR,
        DayCounter=DAY_COUNT,
        Sequence="SobolBrownianBridge",
        Seed=method.seed,
        Samples=n_paths,
    )
    constant = _fields(Calibrate="N", ParamType="Constant", TimeGrid="")
    rates = _fields(
        CalibrationType="None",
        Volatility=constant + _fields(VolatilityType="HullWhite", InitialValue=case.volatility),
        Reversion=constant + _fields(ReversionType="HullWhite", InitialValue=case.mean_reversion),
        ParameterTransformation=_fields(ShiftHorizon=method.shift_horizon, Scaling=1),
    )
    currencies = _tag("Currency", CURRENCY)
    model = _fields(
        DomesticCcy=CURRENCY,
        Currencies=currencies,
        BootstrapTolerance=1e-4,
        Discretization="Exact",
        InterestRateModels=_tag("LGM", rates, ccy=CURRENCY),
        InstantaneousCorrelations="",
    )
    market = _fields(
        BaseCurrency=CURRENCY,
        Currencies=currencies,
        YieldCurves=_tag("Configuration", _fields(Tenors="3M,20Y")),
        Indices=_tag("Index", INDEX),
    )
    return _tag("Simulation", _fields(Parameters=paths, CrossAssetModel=model, Market=market))
