"""The package's error and warning. They carry facts, which are put into words for their caller.

One fault reads "Set `group_by`" in Python and "Set --group-by" on the command line, and gives no
such advice to a function that has no `group_by`.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from string import Formatter
from typing import Any, Self


@dataclass(frozen=True)
class Caller:
    """Whoever reads a message: which options they have, and how they write them."""

    #: None if they have every option that is mentioned.
    options: Collection[str] | None = None
    #: Their own names for options, such as `orders_sheet` for the second file's `sheet`.
    names: Mapping[str, str] = field(default_factory=dict)

    def has(self, option: str) -> bool:
        return self.options is None or self.names.get(option, option) in self.options

    def renaming(self, **names: str) -> Self:
        return replace(self, names={**self.names, **names})

    def spell(self, option: str, value: object = None) -> str:
        name = self.names.get(option, option)
        return f"`{name}`" if value is None else f"`{name}={value!r}`"


_caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


def current_caller() -> Caller:
    return _caller.get() or Caller()


@contextmanager
def called_by(caller: Caller) -> Iterator[None]:
    """Word the errors and warnings that arise inside for this caller."""
    token = _caller.set(caller)
    try:
        yield
    finally:
        _caller.reset(token)


class Message:
    """A template that names options, and the facts that go into it.

    Braces take facts as in `str.format`, and a fact may be another Message. Backticks mark an
    option, with or without a value. Only the template is searched for either, so it must be a
    literal: users' text comes in as a fact, and stays as it is.

    Advice on an option that the caller lacks is left out: the clause in square brackets that names
    it, or else its sentence. The first sentence gives the cause, and always stays.

    >>> message = Message("{!r} is odd. Correct it[, or set `decimal={}`].", "1`2", ",")
    >>> print(message)
    '1`2' is odd. Correct it, or set `decimal=','`.
    >>> print(message.worded(Caller(options=())))
    '1`2' is odd. Correct it.
    """

    def __init__(self, template: str, /, *facts: object, **named: object) -> None:
        self.template, self.facts, self.named = template, facts, named

    @classmethod
    def joined(cls, parts: Iterable["Text"], between: str = " ") -> Self:
        facts = list(parts)
        return cls(between.join(["{}"] * len(facts)), *facts)

    def __str__(self) -> str:
        return self.worded(current_caller())

    def worded(self, caller: Caller) -> str:
        unused = iter(self.facts)

        def filled(text: str) -> Iterator[object]:
            for words, name, spec, conversion in Formatter().parse(text):
                yield from [words] if words else []
                if name is not None:
                    fact = self.named[name] if name else next(unused)
                    fact = fact.worded(caller) if isinstance(fact, Message) else fact
                    fact = repr(fact) if conversion else fact
                    yield format(fact, spec) if spec else fact

        def clause(text: str) -> tuple[str, bool]:
            """Its words, and whether the caller has its options."""
            pieces: list[str] = []
            fits = True
            for at, piece in enumerate(text.split("`")):
                if at % 2 == 0:
                    pieces += map(str, filled(piece))
                    continue
                name, _, value = piece.partition("=")
                option = "".join(map(str, filled(name)))
                pieces.append(caller.spell(option, *filled(value)))
                fits &= caller.has(option)
            return "".join(pieces), fits

        sentences: list[str] = []
        for sentence in self.template.removesuffix(".").split(". "):
            clauses = [clause(text) for text in sentence.replace("]", "[").split("[")]
            if not sentences or all(fits for _, fits in clauses[::2]):
                kept = (words for at, (words, fits) in enumerate(clauses) if fits or at % 2 == 0)
                sentences.append("".join(kept))
        return ". ".join(sentences) + "." * self.template.endswith(".")


#: A plain string names no option, and is shown as it is.
Text = str | Message


class BullwhipError(ValueError):
    """A wrong call or an unreadable file. The message gives the cause, then the fix."""

    def __init__(self, message: Text = "") -> None:
        super().__init__(str(message))

    @classmethod
    def of(cls, template: str, /, *facts: object, **named: object) -> Self:
        """An error that names options. See `Message`."""
        return cls(Message(template, *facts, **named))

    def __reduce__(self) -> tuple[Any, ...]:
        # A fact may be something that cannot be sent to another process.
        return BullwhipError, (str(self),)


class BullwhipWarning(UserWarning):
    """Something in a file was left out or treated as missing."""


def no_such_column(name: str, argument: Text, columns: Iterable[str]) -> BullwhipError:
    """The error for a column that is not there, with the nearest name and the ones that are."""
    names = list(columns)
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return BullwhipError.of(
        "No column {!r} for {}.{} Columns: {}.", name, argument, did_you_mean(name, names), listed
    )


def did_you_mean(name: str, columns: Iterable[str]) -> str:
    """A sentence to append, if a column has nearly this name."""
    folded = {column.strip().casefold(): column for column in columns}
    nearest = get_close_matches(name.strip().casefold(), folded, n=1)
    return f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
