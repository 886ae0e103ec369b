"""The one list of the analyses, and what a front end must know of each beyond its signature.

The package's exports, the `.bullwhip` namespace, the subcommands and the tests are made from it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from inspect import Parameter, signature
from typing import Any, Literal, NamedTuple

from bullwhip_polars.analyses.causes import causes
from bullwhip_polars.analyses.change_point import change_point
from bullwhip_polars.analyses.check import check
from bullwhip_polars.analyses.diagnose import diagnose
from bullwhip_polars.analyses.echelons import echelons
from bullwhip_polars.analyses.inventory import orders_from_inventory
from bullwhip_polars.analyses.matrix import product_bounds, product_covariance
from bullwhip_polars.analyses.product import product_aggregation, rollup
from bullwhip_polars.analyses.product_contributions import product_contributions
from bullwhip_polars.analyses.ratio import MeasureName, ratio
from bullwhip_polars.analyses.replay import replay
from bullwhip_polars.analyses.rolling import rolling
from bullwhip_polars.analyses.season import Method, deseasonalize, seasonality
from bullwhip_polars.analyses.supply import supply
from bullwhip_polars.analyses.time import time_aggregation, time_contributions
from bullwhip_polars.analyses.totals import totals
from bullwhip_polars.analyses.tradeoff import tradeoff
from bullwhip_polars.arguments import as_list
from bullwhip_polars.numerics.policies import Forecast
from bullwhip_polars.series.options import FLOWS
from bullwhip_polars.series.transform import Transform

# Written out, since type checkers and editors cannot follow a list that is computed.
__all__ = [
    "causes",
    "change_point",
    "check",
    "deseasonalize",
    "diagnose",
    "echelons",
    "orders_from_inventory",
    "product_aggregation",
    "product_bounds",
    "product_contributions",
    "product_covariance",
    "ratio",
    "replay",
    "rolling",
    "rollup",
    "seasonality",
    "supply",
    "time_aggregation",
    "time_contributions",
    "totals",
    "tradeoff",
]

Columns = Literal["keys", "numbers", "setting"]
"""What the columns that a keyword names hold. A setting is a number, or else a column of numbers
that is constant within each series."""


class Keyword(NamedTuple):
    """One of an analysis's own keywords. Its default is in the function's signature."""

    type: object
    """What the text of its flag is read as. A list's flag is repeated."""
    help: str
    metavar: str | None = None
    columns: Columns | None = None


def _setting(text: str) -> Keyword:
    return Keyword(
        Any, f"{text} A number, or a column, which joins --group-by.", "N|COLUMN", "setting"
    )


def _keys(text: str) -> Keyword:
    return Keyword(list[str], text, "COLUMN", "keys")


def _numbers(kind: object, text: str) -> Keyword:
    return Keyword(kind, text, "COLUMN", "numbers")


_BUCKET = "A count of periods (4) or a calendar length (1mo)."
_SMOOTHING = "Each order makes up 1/N of the shortfall in stock."

KEYWORDS = {
    "measure": Keyword(
        MeasureName, "Compare variances, coefficients of variation, or variances over means."
    ),
    "transform": Keyword(Transform, "Use changes between periods, to remove a trend."),
    "confidence": Keyword(float, "Add an interval, such as 0.95.", "LEVEL"),
    "tolerance": Keyword(float, "The relative change that still counts as 'maintain'.", "SHARE"),
    "step": Keyword(int, "Periods from one window to the next.", "N"),
    "detail": Keyword(bool, "Also say what the unexplained part looks like."),
    # Time and seasons
    "bucket": Keyword(str, _BUCKET, "LENGTH"),
    "buckets": Keyword(list[str], f"{_BUCKET} Repeat for more.", "LENGTH"),
    "season": Keyword(int, "Periods in one cycle: 12, 52, 7.", "N"),
    "method": Keyword(Method, "Seasonal means, or STL."),
    # Further columns
    "product": _keys("What tells products apart. Repeat for more columns."),
    "levels": _keys("A level of the hierarchy. Repeat, from the top down."),
    "flows": _numbers(list[str], "Repeat, from the customer to the factory."),
    "drivers": _numbers(list[str], "A price or promotion that orders may answer. Repeatable."),
    "inventory": _numbers(str, "Stock counts, in whichever file has them."),
    "receipts": _numbers(str, "Quantities received, in whichever file has them."),
    # Policies
    "lead_time": _setting("Periods from an order to its receipt."),
    "review": _setting("Periods from one order to the next."),
    "pack": _setting("Round orders up to a multiple of this."),
    "safety_stock": _setting("The stock to aim for."),
    "forecast": Keyword(Forecast, "How demand is forecast."),
    "alpha": Keyword(float, "The latest demand's weight in an exponential forecast.", "SHARE"),
    "size": Keyword(int, "Periods in a moving average.", "N"),
    "smoothing": Keyword(float, _SMOOTHING, "N"),
    "returns": Keyword(bool, "Allow negative orders."),
    "service": Keyword(float, "The share of periods with no backlog.", "SHARE"),
    "holdout": Keyword(float, "Judge on the last periods: a count, or a share.", "N|SHARE"),
    "verdict": Keyword(bool, "A row a series: is some policy smoother, with no more stock?"),
}


@dataclass(frozen=True)
class Analysis:
    function: Callable[..., Any]
    flows: tuple[str, ...] = FLOWS
    """The keywords that name its flows. Where there are two, each may come from its own file."""
    gives_ratios: bool = True
    """False if it gives periods, on which the check's findings about ratios have no bearing."""
    differing: Mapping[str, Keyword] = field(default_factory=dict)
    """Its keywords that do not mean what `KEYWORDS` says."""

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def parameters(self) -> list[Parameter]:
        """Its own keywords: all but the frame and the shared ones."""
        _, *own, _ = signature(self.function).parameters.values()
        return own

    def keyword(self, name: str) -> Keyword:
        return self.differing.get(name) or KEYWORDS[name]


ANALYSES = (
    Analysis(check),
    Analysis(diagnose),
    Analysis(ratio),
    Analysis(rolling, differing={"size": Keyword(int, "Periods in a window.", "N")}),
    Analysis(echelons, flows=("flows",)),
    Analysis(causes),
    Analysis(change_point),
    Analysis(time_aggregation),
    Analysis(time_contributions),
    Analysis(product_aggregation),
    Analysis(product_contributions),
    Analysis(product_covariance),
    Analysis(product_bounds),
    Analysis(rollup),
    Analysis(seasonality),
    Analysis(deseasonalize, gives_ratios=False),
    Analysis(supply),
    Analysis(
        tradeoff,
        differing={"smoothing": Keyword(list[float], f"{_SMOOTHING} Repeat for more.", "N")},
    ),
    Analysis(replay, flows=("demand",), gives_ratios=False),
    Analysis(totals, gives_ratios=False),
    Analysis(orders_from_inventory, flows=("demand", "inventory"), gives_ratios=False),
)


def named_columns(keywords: Mapping[str, Any], holding: Columns) -> dict[str, list[str]]:
    """The columns of one kind that a call names, under each keyword that names any."""
    named = {
        name: [each for each in as_list(value) if isinstance(each, str)]
        for name, value in keywords.items()
        if name in KEYWORDS and KEYWORDS[name].columns == holding
    }
    return {name: columns for name, columns in named.items() if columns}
