"""Checks on single arguments. Each returns the value it accepts, or says how to mend the call."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np

from bullwhip_polars.errors import BullwhipError, no_such_column

LARGEST_COUNT = 2**31 - 1


def one_of(value: object, argument: str, choices: Sequence[str | None]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise BullwhipError.of("`{}` is {!r}. Use one of {}.", argument, value, listed)


def true_or_false(value: object, argument: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise BullwhipError.of("`{}` is {!r}. Use true or false.", argument, value)
    return bool(value)


def whole_number(value: object, argument: str, *, least: int) -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if whole and least <= (number := int(value)) <= LARGEST_COUNT:  # type: ignore[call-overload]
        return int(number)
    raise BullwhipError.of(
        "`{}` is {!r}. Use a whole number from {} to {:,}.", argument, value, least, LARGEST_COUNT
    )


def relative_tolerance(value: object) -> float:
    if isinstance(value, Real) and math.isfinite(value) and float(value) >= 0:
        return float(value)
    raise BullwhipError.of(
        "`tolerance` is {!r}. Use a share of 0 or more, such as 0.01 for 1%.", value
    )


def column_name(value: object, argument: str, columns: Iterable[str]) -> str:
    if not isinstance(value, str):
        raise BullwhipError.of("`{}` is {!r}. Use the name of a column.", argument, value)
    if value not in columns:
        raise no_such_column(value, argument, columns)
    return value


def column_names(
    value: object, argument: str, columns: Iterable[str], *, least: int = 0
) -> list[str]:
    """One name or several, as a list of distinct columns."""
    names = [column_name(name, argument, columns) for name in as_list(value)]
    if len(names) < least:
        raise BullwhipError.of(
            "`{}` is {!r}. Name at least {} of the columns.", argument, value, least
        )
    if (name := first_repeated(names)) is not None:
        raise BullwhipError.of("`{}` names {!r} twice. Name each column once.", argument, name)
    return names


def as_list(value: object) -> list[object]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def first_repeated(names: Sequence[str]) -> str | None:
    return next((name for at, name in enumerate(names) if name in names[:at]), None)
