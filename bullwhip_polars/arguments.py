"""Checks on single arguments. Each returns the value it accepts, or says how to mend the call."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from bullwhip_polars.errors import BullwhipError, no_such_column

LARGEST_COUNT = 2**31 - 1


def one_of(value: object, argument: str, choices: Sequence[str | None]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise BullwhipError(f"`{argument}` is {value!r}. Use one of {listed}.")


def whole_number(value: object, argument: str, *, least: int) -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if whole and least <= (number := int(value)) <= LARGEST_COUNT:  # type: ignore[call-overload]
        return int(number)
    raise BullwhipError(
        f"`{argument}` is {value!r}. Use a whole number from {least} to {LARGEST_COUNT:,}."
    )


def relative_tolerance(value: object) -> float:
    if isinstance(value, Real) and math.isfinite(value) and float(value) >= 0:
        return float(value)
    raise BullwhipError(f"`tolerance` is {value!r}. Use a share of 0 or more, such as 0.01 for 1%.")


def column_name(value: object, argument: str, columns: Iterable[str]) -> str:
    if not isinstance(value, str):
        raise BullwhipError(f"`{argument}` is {value!r}. Use the name of a column.")
    if value not in columns:
        raise no_such_column(value, argument, columns)
    return value


def column_names(
    value: object, argument: str, columns: Iterable[str], *, least: int = 0
) -> list[str]:
    """One name or several, as a list of distinct columns."""
    names = [column_name(name, argument, columns) for name in as_list(value)]
    if len(names) < least:
        raise BullwhipError(f"`{argument}` is {value!r}. Name at least {least} of the columns.")
    if (name := first_repeated(names)) is not None:
        raise BullwhipError(f"`{argument}` names {name!r} twice. Name each column once.")
    return names


def as_list(value: object) -> list[object]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def first_repeated(names: Sequence[str]) -> str | None:
    return next((name for at, name in enumerate(names) if name in names[:at]), None)
