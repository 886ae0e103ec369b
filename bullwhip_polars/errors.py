"""The package's error and warning, and the wording that many messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class BullwhipError(ValueError):
    """A wrong call or an unreadable file. The message gives the cause, then the fix."""


class BullwhipWarning(UserWarning):
    """Something in a file was left out or treated as missing."""


def no_such_column(name: str, argument: str, columns: Iterable[str]) -> BullwhipError:
    """The error for a column that is not there, with the nearest name and the ones that are."""
    names = list(columns)
    folded = {column.strip().casefold(): column for column in names}
    nearest = get_close_matches(name.strip().casefold(), folded, n=1)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return BullwhipError(f"No column {name!r} for {argument}.{hint} Columns: {listed}.")
