"""Suggest code pages for text in an unknown one. Only a person who reads it can be sure."""

import re
import unicodedata
from contextlib import suppress

from bullwhip_polars.errors import Message
from bullwhip_polars.files.messages import quoted

# Each double-byte code page, with its language and the standard that holds its everyday letters.
_DOUBLE_BYTE = {
    "cp932": ("Japanese", "shift_jis"),
    "gb18030": ("Chinese", "gb2312"),
    "cp950": ("traditional Chinese", "big5"),
    "cp949": ("Korean", "euc_kr"),
    "euc_jp": ("Japanese", "euc_jp"),
}
_SINGLE_BYTE = {
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp866": "Cyrillic, DOS",
    "cp1250": "Central European",
    "cp850": "Western, DOS",
}
_MOST_OFFERED = 4
_WORD = re.compile(r"[^\x00-\x40]*[^\x00-\x7f][^\x00-\x40]*")


def offer(data: bytes) -> str:
    """The likeliest code pages, each with a few of the file's words as it would read them."""
    from charset_normalizer.md import mess_ratio

    lines = [
        *dict.fromkeys(line for line in data.splitlines()[:-1] or [data] if not line.isascii())
    ]
    sample = b"\n".join(lines[:200]) or data
    ranked = []
    for name in [*_DOUBLE_BYTE, *_SINGLE_BYTE]:
        with suppress(UnicodeDecodeError):
            text = sample.decode(name)
            words = [*dict.fromkeys(_WORD.findall(text))][:200]
            odd = sum(_is_odd(word, name) for word in words) / max(len(words), 1)
            ranked.append((round(odd + mess_ratio(text[:2000], 1.0), 1), name, " ".join(words[:3])))
    languages = _SINGLE_BYTE | {name: language for name, (language, _) in _DOUBLE_BYTE.items()}
    ranked.sort(key=lambda entry: entry[0])
    return "; ".join(
        str(Message("`encoding={}` ({}) reads {}", name, languages[name], quoted(words)))
        for _, name, words in ranked[:_MOST_OFFERED]
    )


def _is_odd(word: str, name: str) -> bool:
    """Text in the wrong code page has signs, rare letters and capitals inside its words."""
    foreign = [letter for letter in word if not letter.isascii()]
    if any(unicodedata.category(letter)[0] not in "LM" for letter in foreign):
        return True
    if name in _DOUBLE_BYTE:
        everyday = (letter.encode(_DOUBLE_BYTE[name][1], "ignore") for letter in foreign)
        return any(
            len(code) != 2 or code[0] > (0x98 if name == "cp932" else 0xD7) for code in everyday
        )
    is_latin = name in ("cp1250", "cp850")
    is_mixed = len(foreign) < len(word)
    return is_mixed != is_latin or not (word.isupper() or word[1:] == word[1:].lower())
