"""The names of the months. English is tried first, and other languages come from CLDR.

Loading every language takes half a second, so those of western Europe are tried before the rest.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import cache

MonthNames = Mapping[str, int]

_IN_FULL = "january february march april may june july august september october november december"
ENGLISH: MonthNames = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_IN_FULL.split(), 1)
    for spelling in (name, name[:3])
}
# 年, 月 and 日 stand between the numbers of a date.
_LETTER = r"[^\x00-\xbf\u2000-\u206f年月日]"
#: A word in any script.
WORD = rf"(?:(?:[a-z]|{_LETTER}){{3,15}}|{_LETTER}{{2}})"

_WESTERN = ("de", "de_AT", "fr", "es", "pt", "it", "nl")


def number(word: str, *, everywhere: bool) -> int | None:
    """A month that a lower-case word may name, which is enough to recognise a date."""
    if found := ENGLISH.get(word) or _western().get(word):
        return found
    meanings = (names[word] for names in _every_language() if word in names)
    return next(meanings, None) if everywhere or not word.isascii() else None


def meanings(words: Collection[str]) -> dict[str, set[int]]:
    """What each of a column's words may mean, in the languages that know the most of them."""
    if all(word in ENGLISH for word in words):
        return {word: {ENGLISH[word]} for word in words}
    usual: MonthNames = {**_western(), **ENGLISH}
    languages = [usual] if all(word in usual for word in words) else [usual, *_every_language()]
    known = [sum(word in names for word in words) for names in languages]
    best = [names for names, count in zip(languages, known, strict=True) if count == max(known)]
    best = [usual] if known[0] == max(known) else best
    return {word: {names[word] for names in best if word in names} for word in words}


def in_english(month: int) -> str:
    return _IN_FULL.split()[month - 1]


@cache
def _western() -> MonthNames:
    """Western European names, also cut to three letters or written Mrz, as spreadsheets do."""
    names = {name: month for language in _WESTERN for name, month in _names_in(language).items()}
    return {**_unambiguous((name[:3], month) for name, month in names.items()), **names, "mrz": 3}


@cache
def _every_language() -> list[MonthNames]:
    """The names in each language that is official in some country."""
    from babel import localedata
    from babel.core import get_global

    official = {
        language
        for spoken in get_global("territory_languages").values()
        for language, facts in spoken.items()
        if facts["official_status"] in ("official", "de_facto_official")
    }
    return [_names_in(language) for language in sorted(official) if localedata.exists(language)]


def _names_in(language: str) -> MonthNames:
    from babel import localedata

    contexts = localedata.load(language, merge_inherited=False).get("months", {})
    lists = (widths.get(width) for widths in contexts.values() for width in ("wide", "abbreviated"))
    return _unambiguous(
        (name.lower().removesuffix("."), month)
        for names in lists
        if isinstance(names, dict)
        for month, name in names.items()
    )


def _unambiguous(pairs: Iterable[tuple[str, int]]) -> MonthNames:
    """The names that mean only one month. "jui" is left out, as it starts both juin and juillet."""
    months: dict[str, set[int]] = {}
    for name, month in pairs:
        months.setdefault(name, set()).add(month)
    return {name: min(each) for name, each in months.items() if len(each) == 1}
