"""Finds the name that a cell means, after a spreadsheet has had its way with it."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal

from uam_env.errors import InputError, unknown
from uam_env.formats.tables import spreadsheet

_NUMBER = re.compile(r"[+-]?\d{1,30}([.,]\d{0,30})?(e[+-]?\d{1,3})?")
_DATE = re.compile(r"\d{1,2}[-. /]+[^\W\d]{3,4}\.?|[^\W\d]{3,4}[- ]\d\d|\d{1,4}([-./])\d{1,2}\1\d{2,4}")


class Names:
    """The known names of one `kind`, such as routes. `aliases` gives other names for some."""

    def __init__(self, kind: str, names: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        self._kind = kind
        self._exact = dict.fromkeys(names)
        self._alike: dict[object, list[str]] = {}
        for name in self._exact:
            self._alike.setdefault(_loosely(name), []).append(name)
        self._aliases = {_loosely(alias): name for alias, name in (aliases or {}).items()}
        self.aliases_used: dict[str, str] = {}

    def __bool__(self) -> bool:
        return bool(self._exact)

    def find(self, cell: str) -> str:
        name = spreadsheet.restore(cell)
        candidates = [name] if name in self._exact else self._alike.get(_loosely(name), [])
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            raise InputError(f"the {self._kind} {name!r:.60} may be {' or '.join(map(repr, candidates[:4]))}")
        if _loosely(name) in self._aliases:
            return self.aliases_used.setdefault(name, self._aliases[_loosely(name)])
        if not self._exact:
            raise InputError(f"unknown {self._kind} {name!r:.60}; the scenario lists none")
        hint = "; a spreadsheet may have turned the name into a date" if _DATE.fullmatch(name) else ""
        raise InputError(unknown(self._kind, name[:200], self._exact) + hint)

    def __contains__(self, cell: object) -> bool:
        key = _loosely(spreadsheet.restore(str(cell)))
        return key in self._alike or key in self._aliases


def name_of(item: object) -> str:
    """The name of a model, or of a document's item before it is validated."""
    return str(item.get("name") if isinstance(item, dict) else getattr(item, "name", None))


def _loosely(name: str) -> object:
    """Spreadsheets capitalise names and write `007` as 7, and pasted names bring odd spaces, dashes and quotes."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    text = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u2018\u2019]", "'", text))
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else text
