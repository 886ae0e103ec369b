"""Figures that several analyses report in the same way."""

import polars as pl

from bullwhip_polars.series.moments import NOISE
from bullwhip_polars.series.options import FLOWS


def quotient(top: pl.Expr, bottom: pl.Expr) -> pl.Expr:
    """Null where the bottom is zero, or either is spoiled."""
    value = top / bottom
    return pl.when(value.is_finite()).then(value)


def ratio_of(part: str) -> pl.Expr:
    """Orders over demand for one part of the variance; null where demand does not vary."""
    return quotient(pl.col(f"orders_{part}"), pl.col(f"demand_{part}"))


def both(*figures: str) -> list[pl.Expr]:
    """Each figure for demand and then for orders, null where it is spoiled."""
    return [pl.col(f"{flow}_{figure}").fill_nan(None) for figure in figures for flow in FLOWS]


def effect(ratio: pl.Expr, baseline: pl.Expr, tolerance: float) -> pl.Expr:
    """Whether a ratio lies above, below or within a relative tolerance of a baseline."""
    margin = baseline * (tolerance + NOISE)
    return (
        pl.when(ratio > baseline + margin)
        .then(pl.lit("increase"))
        .when(ratio < baseline - margin)
        .then(pl.lit("decrease"))
        .when((ratio + baseline).is_not_null())
        .then(pl.lit("maintain"))
    )
