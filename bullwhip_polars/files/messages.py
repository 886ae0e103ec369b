"""Notes, warnings and the wording that the readers share."""

import inspect
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from bullwhip_polars.errors import BullwhipError, BullwhipWarning, Text

_PACKAGE = str(Path(__file__).parents[1])
_SQL_WORDS = {"interval", "when", "end", "from", "order", "group", "case", "user"}


class Note(BullwhipWarning):
    """Says how a file was read, where no data was lost."""


def note(message: Text) -> None:
    _issue(Note(str(message)))


def warn(message: Text) -> None:
    _issue(BullwhipWarning(str(message)))


def _issue(warning: BullwhipWarning) -> None:
    """Blame the caller's line, however deep in the package the warning arises."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)


def quoted(value: object) -> str:
    """A user's text in quotes, shortened, with control codes spelled out."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(values: Iterable[object], most: int = 5) -> str:
    items = list(values)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + more


def sql_name(name: str) -> str:
    """A column as a condition names it."""
    is_plain = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and name.lower() not in _SQL_WORDS
    return name if is_plain else '"' + name.replace('"', '""') + '"'


def sql_text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def unreadable(name: object, kind: str, cause: BaseException) -> BullwhipError:
    reason = next(iter(str(cause).splitlines()), type(cause).__name__).rstrip(".")
    return BullwhipError(
        f"{name} cannot be read as {kind} ({reason[:160]}). "
        "It may be cut short or corrupt: export or copy it again."
    )


def too_large(name: object, why: str, limit: int) -> BullwhipError:
    return BullwhipError(
        f"{name} must be read whole, because {why}, and it holds more than the limit of "
        f"{limit / 1e6:,.0f} MB. Save it as Parquet or as plain UTF-8 CSV, which have no limit."
    )


def needs_excel(task: str) -> BullwhipError:
    return BullwhipError(f'{task} needs the excel extra. In a clone: pip install ".[excel]"')
