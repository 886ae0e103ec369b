"""One message for all the columns that are missing, and the flags that would supply them."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from bullwhip_polars.errors import BullwhipError, Message, Text
from bullwhip_polars.files.intake.guessing import MEANINGS, Candidates, absent, words
from bullwhip_polars.files.intake.input_file import Ask, InputFile
from bullwhip_polars.files.layout import wide
from bullwhip_polars.files.messages import listed
from bullwhip_polars.files.options import find, fold
from bullwhip_polars.files.table import FileTable
from bullwhip_polars.files.values import kinds

_MOST_FLOWS = 12


class IncompleteCallError(BullwhipError):
    """The call lacks `flags`. In them, COLUMN, VALUE and FILE are for the user to fill in."""

    def __init__(self, message: str, flags: Sequence[tuple[str, ...]]) -> None:
        super().__init__(message)
        self.flags = flags


class _Advice(NamedTuple):
    text: Text
    #: Each a keyword, then its value if it takes one.
    flags: Sequence[tuple[str, ...]] = ()


def require_columns(shaped: Sequence[tuple[InputFile, FileTable]]) -> None:
    texts, flags = [], []
    for source, table in shaped:
        others = [other for _, other in shaped if other is not table]
        if advice := [*_advise(source, table, others)]:
            said = Message.joined(each.text for each in advice)
            texts.append(f"{table.name}: {said} Columns: {listed(table.columns, 30)}.")
            flags += [flag for each in advice for flag in each.flags]
    if texts:
        raise IncompleteCallError(" ".join(texts), _without_repeats(flags))


def require_dates(source: InputFile, table: FileTable) -> None:
    if _has_periods_in_headings(source, Candidates(source, table)):
        require_columns([(source, table)])


def _has_periods_in_headings(source: InputFile, found: Candidates) -> bool:
    is_undated = not source.date.is_given and bool(absent(source.date, found.table))
    periods = [name for name in found.free if wide.is_period(name) or wide.with_measure(name)]
    return is_undated and not source.reading.row_order and len(periods) > 2


def _without_repeats(flags: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The second file needs no flag of its own for what it shares with the first."""

    def is_shared(keyword: str) -> bool:
        own, first = ([f[1:] for f in flags if f[0] == one] for one in (keyword, keyword[7:]))
        return keyword.startswith("orders_") and own == first and own != [("COLUMN",)]

    return list(dict.fromkeys(flag for flag in flags if not is_shared(flag[0])))


def _advise(source: InputFile, table: FileTable, others: list[FileTable]) -> Iterator[_Advice]:
    found = Candidates(source, table)
    if _has_periods_in_headings(source, found):
        yield from _periods_in_headings(source, found)
        return
    if not source.reading.row_order and absent(source.date, table):
        yield _misnamed(source.date, table) if source.date.is_given else _date(source.date, found)
    for flag, names in source.keys.items():
        for name in absent(Ask(flag, names), table):
            yield _key(Ask(flag, [name]), found, others)

    asks = {"quantity": source.quantity} if source.quantity else source.flows
    lacking = {flow: ask for flow, ask in asks.items() if absent(ask, table, formulas=True)}
    yield from (_misnamed(ask, table) for ask in lacking.values() if ask.is_given)
    if defaults := {flow: ask for flow, ask in lacking.items() if not ask.is_given}:
        yield _quantities(defaults, found, is_alone=not others)


def _no_column(*asks: Ask) -> str:
    names = (Message("{} for `{}`", listed(ask.names), ask.flag) for ask in asks)
    return f"No column {Message.joined(names, ' or ')}."


def _misnamed(ask: Ask, table: FileTable) -> _Advice:
    names = absent(ask, table, formulas=True) or absent(ask, table)
    folded = {fold(column): column for column in table.columns}
    nearest = get_close_matches(fold(names[0]), folded, n=1)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    if "," in names[0]:
        hint += " For several columns, repeat the flag."
    elif "*" in names[0]:
        hint += ' In arithmetic, put names with spaces in double quotes: "Pack Size".'
    return _Advice(_no_column(Ask(ask.flag, names)) + hint)


def _periods_in_headings(source: InputFile, found: Candidates) -> Iterator[_Advice]:
    said = Message("{} Its headings are periods, which `wide=date` reads.", _no_column(source.date))
    yield _Advice(said, [("wide", "date")])
    if len(source.flows) > 1 and not source.quantity:
        yield _split(found, [*source.flows])


def _date(ask: Ask, found: Candidates) -> _Advice:
    said = _no_column(ask)
    if not found.dates:
        said = str(Message("{} If the rows are consecutive periods, add `row_order`.", said))
        # With keys or codes beside the quantities, the dates are more likely in another file.
        if len(found.quantities) == len(found.free):
            return _Advice(said, [("row_order",)])
        return _Advice(
            Message("{} If another file has the dates, `lookup`.", said), [("lookup", "FILE")]
        )
    parts = [*found.years, *found.parts_of_years]
    if len(found.years) == 1 and len(parts) == 2 and found.dates[:2] == parts:
        days = [name for name in found.dates if words(name) == "day"]
        said += f" {listed([*parts, *days])} can make one."
        return _Advice(said, [(ask.flag, name) for name in [*parts, *days]])
    return _Advice(f"{said} It could be {listed(found.dates)}.", [(ask.flag, "COLUMN")])


def _key(ask: Ask, found: Candidates, others: list[FileTable]) -> _Advice:
    """A key that the other file has may be here under another name, with the same values."""
    for other in others:
        if own := find(ask.names[0], other.columns):
            theirs = {*kinds.cells(other.frame.head(kinds.SAMPLE).collect()[own])}
            unshared = (name for name in found.free if find(name, other.columns) is None)
            alike = [one for one in unshared if theirs & {*kinds.cells(found.sample[one])}]
            if len(alike) == 1:
                said = f"{_no_column(ask)} {alike[0]!r} has its values."
                return _Advice(said, [("rename", f"{alike[0]}={own}")])
            return _Advice(
                Message(
                    "{} If it has another name here, use `rename`; if another file has it, "
                    "`lookup`.",
                    _misnamed(ask, found.table).text,
                )
            )
    return _misnamed(ask, found.table)


def _quantities(asks: dict[str, Ask], found: Candidates, *, is_alone: bool) -> _Advice:
    said, numbers = _no_column(*asks.values()), found.quantities
    meant = {flow: _meant(flow, numbers, is_alone=is_alone) for flow in asks}
    if is_alone and len(asks) > 1 and not all(meant.values()):
        amount = _meant("quantity", numbers, is_alone=True)
        if amount or len(numbers) == 1:
            split = _split(found, [*asks], amount or numbers[0])
            return _Advice(f"{said} {split.text}", split.flags)
    if not is_alone and all(find(flow, numbers) for flow in ("demand", "orders")):
        return _Advice(
            f"{said} Two files are sales and orders; for many of one kind, quote a glob."
        )
    if not is_alone and len(numbers) == len(found.free) > 1 and not any(meant.values()):
        return _Advice(
            Message("{} If each column is a product, add `wide=sku`.", said), [("wide", "sku")]
        )
    # If too few columns look like quantities, list more: one named "month_current" may be one after
    # all.
    parts = [*found.years, *found.parts_of_years]
    every = [name for name in found.of_kind("number") if name not in parts]
    numbers = next((some for some in (numbers, found.numbers) if len(some) >= len(asks)), every)
    if not numbers:
        return _Advice(f"{said} No other column holds numbers.")
    flags = [(ask.flag, meant[flow] or "COLUMN") for flow, ask in asks.items()]
    return _Advice(f"{said} Numbers are in {listed(numbers, 12)}.", flags)


def _meant(flow: str, names: list[str], *, is_alone: bool) -> str | None:
    """The one name whose words stand for this flow, and for no other."""

    def meanings(name: str) -> set[str]:
        return {each for each, pattern in MEANINGS.items() if pattern.search(words(name))}

    for meaning in [flow] if is_alone else ["quantity", flow]:
        rivals = {*MEANINGS} - {meaning, "quantity"} if is_alone else set()
        fitting = [one for one in names if meaning in meanings(one) and not rivals & meanings(one)]
        # Prefer what was ordered to what was received, since it shows the buyer's own decisions.
        fitting = [one for one in fitting if "order" in words(one)] or fitting
        if fitting:
            return fitting[0] if len(fitting) == 1 else None
    return None


def _split(found: Candidates, flows: list[str], amount: str | None = None) -> _Advice:
    said = Message("Give the orders as a second file, or tell the flows apart with `split_by`.")
    free = (
        one for one in found.free if one not in (amount, *found.dates) and not wide.is_period(one)
    )
    values = {name: kinds.cells(found.sample[name]) for name in free}
    values = {name: cells for name, cells in values.items() if 1 < len(cells) <= _MOST_FLOWS}
    meant = {name: [_meant(flow, values[name], is_alone=True) for flow in flows] for name in values}
    telling = [name for name in values if all(meant[name])]
    if not telling and len(values) == 1:
        telling = [name for name in values if re.search("type|kind|mo?v|art$", words(name))]
    if len(telling) != 1:
        return _Advice(said)
    name = telling[0]
    flags = [("split_by", name), *([("quantity", amount)] if amount else [])]
    flags += [(flow, value or "VALUE") for flow, value in zip(flows, meant[name], strict=True)]
    return _Advice(f"{said} {name!r} holds {listed(values[name], _MOST_FLOWS)}.", flags)
