"""What a single cell looks like, before its column has a type."""

import re

import polars as pl

from bullwhip_polars.files.values import months, spellings

#: Signs for a missing or withheld value, in lower case. The bracketed letters are the US Census's.
MARKERS = frozenset(
    [
        *("na", "n/a", "n.a.", "n.a", "#n/a", "#na", "#nv", "<na>", "nan", "nat", "k.a.", "n/d"),
        *("null", "none", "nil", "\\n", "(null)", "(blank)", "missing"),
        *("not available", "not applicable", "no data", "no data reported", "withheld"),
        *("(na)", "(s)", "(d)", "(x)", "(z)", "0000-00-00", "00.00.0000"),
        *("-", "--", "---", "\u2013", "\u2014", "\u2212", ".", "..", "...", "\u2026", ":", "?"),
    ]
)

#: What a workbook's cell is read as if its formula has no value. It looks like a number, so that
#: the page's layout is still found, and is refused once its column is used.
UNCALCULATED = "=0"

TOTAL = re.compile(
    r"\W*((grand|overall|sub)[ -]?)?"
    r"(totals?|sum|summe|gesamt(summe|ergebnis)?|totaal|totale|somme|suma|итого|合计|合計|总计)"
    r"( (general|général|generale|geral|result|all\b.*|of .*|for .*|\d+|\(.*\)))?\W*",
    re.IGNORECASE,
)
FOOTNOTE = re.compile(
    r"[*#†]|\(\w{1,2}\) \w|(sources?|notes?|quelle|generated|exported|printed|created|page)\b",
    re.IGNORECASE,
)

# What a spreadsheet would run, after any apostrophes. A plain signed number is harmless.
_FORMULA = r"^'*(?:\s*[=@+\-]|[\t\r])"
_SIGNED_NUMBER = r"^'*(?:[-+]?[0-9]+(?:[.,][0-9]+)?|-)$"

_MONTH = "|".join(months.ENGLISH)
_WORDS_IN_VALUES = re.compile(
    rf"\b({_MONTH}|(mon|tue|wed|thu|fri|sat|sun)[a-z]*|week|wk|kw|period|month|day|utc|usd|eur|gbp|chf|kr)\b"
    r"|(?<=\d) ?([twqmez]|[ap]m|st|nd|rd|th)(?![a-z])|^[wqpm](?=\d)",
    re.IGNORECASE,
)


def is_marker(cell: str) -> bool:
    return cell.lower() in MARKERS


def is_value(cell: str) -> bool:
    """Whether a cell could be a number or a date: digits, and no words but theirs."""
    if not any(map(str.isdigit, cell)):
        return False
    has_words = any(map(str.isalpha, _WORDS_IN_VALUES.sub("", cell)))
    return not has_words or spellings.names_foreign_month(cell)


def trimmed(text: pl.Expr) -> pl.Expr:
    """Text without the space around it; null if nothing is left."""
    bare = text.str.strip_chars()
    return pl.when(bare != "").then(bare)


def harmless(text: pl.Expr) -> pl.Expr:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return pl.when(_would_run(text)).then("'" + text).otherwise(text)


def as_meant(text: pl.Expr) -> pl.Expr:
    """Undo `harmless`."""
    return pl.when(_would_run(text)).then(text.str.strip_prefix("'")).otherwise(text)


def _would_run(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)


def plain_digits(text: pl.Expr) -> pl.Expr:
    """Full-width digits and typographic signs as ASCII. NFKC would also read 5² as 52."""
    usual = {chr(0xFEE0 + code): chr(code) for code in b"0123456789.,-+/:()"}
    usual |= dict.fromkeys("\u2212\u2013\u2010\u2011", "-") | {"\u2019": "'"}
    usual |= dict.fromkeys("\u00a0\u202f\u2009", " ")
    return text.str.replace_many(usual)
