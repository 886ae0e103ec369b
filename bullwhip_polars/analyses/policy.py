"""The settings of an ordering policy, which `replay` and `tradeoff` share."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, get_args

import numpy as np
import polars as pl

from bullwhip_polars.arguments import (
    LARGEST_COUNT,
    column_name,
    one_of,
    true_or_false,
    whole_number,
)
from bullwhip_polars.errors import BullwhipError, Message, Text
from bullwhip_polars.numerics import Floats
from bullwhip_polars.numerics.policies import BLOCK_CELLS, Forecast, Replay, Rule
from bullwhip_polars.series.blocks import Block, blocks
from bullwhip_polars.series.options import Options, require_numeric
from bullwhip_polars.series.panel import Panel


class _Term(NamedTuple):
    allows: Callable[[Any], Any]
    """Whether a number, or each in an array, is allowed. NaN stands for no value."""
    wanted: str


_PERIODS = _Term(
    lambda value: (value >= 1) & (value <= LARGEST_COUNT) & (value == np.floor(value)),
    f"a whole number of periods from 1 to {LARGEST_COUNT:,}",
)
TERMS = {
    "lead_time": _PERIODS,
    "review": _PERIODS,
    "pack": _Term(lambda value: (value > 0) & np.isfinite(value), "a number above 0"),
    "safety_stock": _Term(np.isfinite, "a finite number"),
}
"""The settings that may differ from one series to the next."""


@dataclass(frozen=True)
class Policy:
    rule: Rule
    terms: Mapping[str, float | str]
    """Each a number, or the name of the key that holds it."""
    holdout: float = 0
    """The last periods, which the policy may not see beforehand: a number, or a share below 1."""

    def replays(self, panel: Panel) -> Iterator[tuple[Block, Replay, Floats]]:
        """Each block of series, ready to replay, and its safety stocks."""
        keys = panel.labelled(panel.spans.select("series", id="series")).sort("id")
        ids = keys.drop_in_place("id").cast(pl.Int64).to_numpy()
        keys = keys.rename(panel.options.names)
        terms = {
            name: per_series(keys, term, name) if isinstance(term, str) else np.full(len(ids), term)
            for name, term in self.terms.items()
        }
        # The orders of all policies are held at once, so several policies get smaller blocks.
        for block in blocks(panel, BLOCK_CELLS // min(-(-len(self.rule.smoothing) // 2), 8)):
            at = np.searchsorted(ids, block.series)
            lead_time, review = (terms[name][at].astype(int) for name in ("lead_time", "review"))
            demand, pack = block.values["demand"], terms["pack"][at]
            held_out = self.holdout * block.lengths + 0.5 if self.holdout < 1 else self.holdout
            known = np.maximum(block.lengths - np.int64(held_out), 0)
            replay = Replay(self.rule, demand, block.lengths, lead_time, review, pack, known)
            yield block, replay, terms["safety_stock"][at]


def parse_rule(
    forecast: Forecast, alpha: float, size: int | None, smoothing: Sequence[object], returns: bool
) -> Rule:
    one_of(forecast, "forecast", get_args(Forecast))
    if forecast == "moving_average" and size is None:
        raise BullwhipError.of(
            "A moving average needs `size`. Give its number of periods, such as 4."
        )
    if forecast != "moving_average" and size is not None:
        raise BullwhipError.of(
            "`size` is {!r}, but only a moving average has one. Leave it out, or set `forecast` "
            "to 'moving_average'.",
            size,
        )
    stable = "a number above 0.5, such as 1 or 4: at 0.5 or less, orders never settle"
    return Rule(
        forecast,
        checked_number(alpha, "alpha", lambda value: 0 <= value <= 1, "a number from 0 to 1"),
        None if size is None else whole_number(size, "size", least=1),
        [
            checked_number(one, "smoothing", lambda value: 0.5 < value < math.inf, stable)
            for one in smoothing
        ],
        true_or_false(returns, "returns"),
    )


def parse_policy(rule: Rule, options: Options, **terms: object) -> Policy:
    if not options.zero_fill:
        raise BullwhipError.of(
            "`missing` is 'skip', but stock carries over from each period to the next, so a "
            "replay cannot skip one. Leave `missing` out."
        )
    return Policy(rule, {name: _term(value, name, options) for name, value in terms.items()})


def checked_number(
    value: object, argument: str, allows: Callable[[float], Any], wanted: Text
) -> float:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool) and allows(float(value)):
        return float(value)
    raise BullwhipError.of("`{}` is {!r}. Use {}.", argument, value, wanted)


def _term(value: object, argument: str, options: Options) -> float | str:
    if value is None and argument == "pack":
        return math.nan
    if not isinstance(value, str):
        allows, wanted = TERMS[argument]
        return checked_number(
            value, argument, allows, Message("{}, or the name of a `group_by` column", wanted)
        )
    if column_name(value, argument, options.schema) not in options.names.values():
        raise BullwhipError.of(
            "Column {!r} for `{}` is not in `group_by`. Add it there, so that each series has one "
            "value.",
            value,
            argument,
        )
    if options.schema[value] not in (pl.String, pl.Categorical, pl.Enum):
        require_numeric(options.schema[value], f"Column {value!r}", argument)
    return value


def per_series(keys: pl.DataFrame, column: str, argument: str) -> Floats:
    """A key column's values as the numbers of a setting. Keys from a file are often text."""
    given = source = keys[column]
    if not given.dtype.is_numeric():
        # Refuse text such as 1.200, which is 1200 in much of the world.
        source = given.cast(pl.String).str.strip_chars().str.replace(r"^[1-9]\d?\d?\.\d{3}$", "")
    values = source.cast(pl.Float64, strict=False).to_numpy()
    allows, wanted = TERMS[argument]
    wrong = keys.filter(~pl.Series(allows(values)) & (given.is_not_null() | (argument != "pack")))
    if wrong.is_empty():
        return values
    row = min(wrong.iter_rows(named=True), key=str)
    value = row.pop(column)
    found = "has no value" if value is None else f"is {value!r}"
    series = ", ".join(f"{name} {key!r}" for name, key in row.items())
    plainly = ", with no mark for thousands" if isinstance(value, str) else ""
    raise BullwhipError.of(
        "Column {!r} for `{}` {}{}{}. Give every series {}{}, or filter out the others.",
        column,
        argument,
        found,
        series and " for ",
        series,
        wanted,
        plainly,
    )
