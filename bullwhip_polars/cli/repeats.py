"""A flag that takes one value, given several. Left to itself, Typer keeps the last in silence."""

from collections.abc import Sequence
from typing import Any

from bullwhip_polars.cli import messages
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.messages import listed, quoted


def check(application: Any, arguments: Sequence[str]) -> None:
    """Refuse a repeated flag that names a column. For any other the last wins, with a warning."""
    command = application.commands.get(arguments[0]) if arguments else None
    options = {
        name: option
        for option in (command.params if command else [])
        for name in option.opts
        if name.startswith("--") and not option.is_flag
    }
    given: dict[str, dict[str, None]] = {}
    words = iter(arguments[1:])
    while (word := next(words, "--")) != "--":
        name, equals, value = word.partition("=")
        if name in options and (equals or (value := next(words, ""))):
            values = given.setdefault(name, {})
            values[value] = values.pop(value, None)

    for name, values in given.items():
        if len(values) < 2 or options[name].multiple:
            continue
        said = f"{name} takes one value, and was given {listed(values)}."
        if options[name].metavar == "COLUMN":
            adding = " To add columns, write 'a + b'." if name.endswith("quantity") else ""
            raise BullwhipError(f"{said} Give one of them.{adding}")
        messages.warning(f"{said} Only {quoted([*values][-1])} counts.")
