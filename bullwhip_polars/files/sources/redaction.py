"""Keep keys, tokens and signatures out of everything that a person is shown."""

import os
import re
from collections.abc import Mapping
from typing import Any

# A Path made from a URL has lost one of its slashes.
_URL = re.compile(r"\b[a-z][a-z0-9+]+:/\S+", re.IGNORECASE)
# A secret key may hold a slash. In abfss://container@account, the first name is no secret.
_LOGIN = re.compile(
    r"(?:(?<=http://)|(?<=https://))[^/@]+@|(?<=://)[^/@:]*:(?![0-9]+/)[^@]*@", re.IGNORECASE
)
# A question mark is also a wildcard, but not on a web server or before `name=`.
_QUERY = re.compile(r"(?:^(https?:[^?]*)\?|\?[\w.%-]+=).*?(?=[.,:;)'\"`]*$)", re.IGNORECASE)
_SECRET_NAME = re.compile(r"key|secret|token|password|sas|credential|connection_string", re.I)
_STORE_VARIABLES = ("AWS_", "AZURE_", "GOOGLE_", "HF_")
# Shorter values, such as "true", would be found in ordinary words.
_SHORTEST_SECRET = 6


def looks_like_url(text: str) -> bool:
    return _URL.match(text) is not None


def public(url: str) -> str:
    """A URL without its login and its query. A local path stays as it is."""
    return _QUERY.sub(r"\1", _LOGIN.sub("", url, count=1)) if looks_like_url(url) else url


def redacted(text: str, storage_options: Mapping[str, Any] | None = None) -> str:
    """Text with each URL made public, and without the secrets of the options or environment."""
    variables = {name: os.environ[name] for name in os.environ if name.startswith(_STORE_VARIABLES)}
    text = _URL.sub(lambda found: public(found[0]), text)
    for name, value in [*variables.items(), *(storage_options or {}).items()]:
        if _SECRET_NAME.search(name) and len(str(value)) >= _SHORTEST_SECRET:
            text = re.sub(rf"(?<![\w-]){re.escape(str(value))}(?![\w-])", "***", text)
    return text


def reason(error: BaseException, storage_options: Mapping[str, Any] | None = None) -> str:
    """A library's account of a failure, on one line and safe to show."""
    text = re.sub(r"\x1b\[[0-9;]*m|↳", "", str(error))
    # A store's reply may repeat credentials that came from a profile, which are not known here.
    words, *reply = re.split(r"[<{]", text, maxsplit=1)
    codes = re.findall(r"Code>(\w+)</", "".join(reply))
    # The query also turns up behind a bare object name.
    words = re.sub(r"\?[\w.%-]+=\S*", "", redacted(words, storage_options))
    return " ".join([*words.split(), *codes[:1]]).rstrip(".: ") or type(error).__name__
