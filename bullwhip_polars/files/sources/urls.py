"""A URL with the few methods of `Path` that it takes to walk a store like a disk."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, Self

from bullwhip_polars import unstable
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.sources.redaction import public

StorageOptions = Mapping[str, Any]

_WEB = ("http", "https")
_STORES = ("s3", "s3a", "gs", "gcs", "az", "azure", "abfs", "abfss", "adl", "hf")
_PARTS = re.compile(r"([a-z][a-z0-9+]*)://([^/?]*)(.*)", re.IGNORECASE | re.DOTALL)

#: A folder's entries by name. An object has none.
_Tree = dict[str, "_Tree"]


def is_url(place: object) -> bool:
    return isinstance(place, str) and _PARTS.match(place) is not None


@dataclass(frozen=True, order=True)
class Url:
    """`str` gives a name that is safe to show, and `address` the one to read from."""

    scheme: str
    host: str = field(repr=False)
    parts: tuple[str, ...]
    query: str = field(default="", repr=False)
    options: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    #: A cache of the store's listings, shared with every parent and child made from this URL.
    _listed: dict[tuple[str, ...], _Tree] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def parse(cls, text: str, options: StorageOptions | None = None) -> Self:
        found = _PARTS.match(text)
        if not found or (scheme := found[1].lower()) not in _WEB + _STORES or not found[2]:
            raise BullwhipError(
                f"{public(text)} is not a URL that can be used. Give one such as "
                "s3://bucket/sales, or with gs://, az:// or https://."
            )
        if scheme not in _WEB and public(text) != text:
            raise BullwhipError(
                f"The URL of {public(text)} holds a key or a query. Give credentials in the "
                "store's environment variables, or as storage options in Python."
            )
        path, mark, query = found[3].partition("?") if scheme in _WEB else (found[3], "", "")
        parts = tuple(part for part in path.split("/") if part)
        return cls(scheme, found[2], parts, mark + query, dict(options) if options else None)

    @property
    def address(self) -> str:
        return "/".join([f"{self.scheme}://{self.host}", *self.parts]) + self.query

    def __str__(self) -> str:
        return public(replace(self, query="").address)

    def __truediv__(self, name: str) -> Self:
        return replace(self, parts=(*self.parts, name))

    @property
    def on_web(self) -> bool:
        """A web server has files, but lists no folders."""
        return self.scheme in _WEB

    @property
    def name(self) -> str:
        return self.parts[-1] if self.parts else ""

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    @property
    def parent(self) -> Self:
        return replace(self, parts=self.parts[:-1])

    @property
    def parents(self) -> list[Self]:
        return [replace(self, parts=self.parts[:n]) for n in reversed(range(len(self.parts)))]

    def resolve(self) -> Self:
        return self

    def exists(self) -> bool:
        return self.name in self.parent._entries()

    def is_dir(self) -> bool:
        return bool(self._entries())

    def iterdir(self) -> Iterator[Self]:
        return (self / name for name in self._entries())

    def add(self, key: str) -> Self:
        """Put an object that the store's listing hid into this folder's, and give its URL."""
        _insert(self._entries(), key)
        return replace(self, parts=(*self.parts, *key.split("/")))

    def _entries(self) -> _Tree:
        """A store lists everything under a prefix at once, so deeper folders cost no request."""
        for depth in range(len(self.parts) + 1):
            if (tree := self._listed.get(self.parts[:depth])) is not None:
                for name in self.parts[depth:]:
                    tree = tree.get(name, {})
                return tree
        tree = {}
        for key in () if self.on_web else unstable.objects_under(self.address, self.options):
            _insert(tree, key)
        self._listed[self.parts] = tree
        return tree


def _insert(tree: _Tree, key: str) -> None:
    for name in key.split("/"):
        tree = tree.setdefault(name, {})


Place = Path | Url


def address(place: Place) -> str:
    """The full path or URL to hand to a library. It may hold a secret."""
    return place.address if isinstance(place, Url) else str(place.absolute())


def access(place: Place) -> dict[str, Any]:
    """The keywords with which Polars reaches a place."""
    return {"storage_options": place.options} if isinstance(place, Url) else {}
