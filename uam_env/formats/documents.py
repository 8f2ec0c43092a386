"""Parses YAML and JSON into plain lists and dicts, within limits, refusing duplicate keys."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import yaml

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_ALIASES, MAX_NESTING, MAX_VALUES
from uam_env.scenario.model import Scenario
from uam_env.scenario.routes import Route
from uam_env.scenario.traffic import Departure, Traffic

_TOO_DEEP = f"nested more than {MAX_NESTING} levels deep"
_TOO_MANY = f"more than {MAX_VALUES:,} values"
_LOOK_ALIKES = {"\t": "; indent with spaces, not tabs", "\xa0": "; retype the no-break space here as a plain one"}
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "null", "seq", "map"))}


def format_of(document: dict[str, Any]) -> int:
    """The format that a scenario file states. If it states none, that is 1 unless it has a key of format 2."""
    if "format" in document:
        if (stated := str(document["format"]).removesuffix(".0")) not in ("1", "2"):
            raise InputError(f"format: this version of uam-env reads formats 1 and 2, not {document['format']!r:.60}")
        return int(stated)
    traffic = document.get("traffic")
    departures = traffic.get("departures") if isinstance(traffic, dict) else None
    groups = ((Scenario, [document]), (Traffic, [traffic]), (Route, document.get("routes")), (Departure, departures))
    for model, parts in groups:
        for part in parts if isinstance(parts, list) else ():
            if isinstance(part, dict) and not part.keys().isdisjoint(model.FORMAT_2_KEYS):
                return 2
    return 1


def parse_json(text: str) -> Any:
    if text.count(",") + text.count("[") > 2 * MAX_VALUES:
        raise InputError(_TOO_MANY)
    try:
        document = json.loads(text, object_pairs_hook=_without_duplicates)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError:
        raise InputError("a number has thousands of digits") from None
    level, values = [document], 0
    for _ in range(MAX_NESTING + 1):
        if (values := values + len(level)) > MAX_VALUES:
            raise InputError(_TOO_MANY)
        if not (containers := [item for item in level if isinstance(item, list | dict)]):
            return document
        level = [child for item in containers for child in (item.values() if isinstance(item, dict) else item)]
    raise InputError(_TOO_DEEP)


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise InputError(f"duplicate key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r:.60}")
    return mapping


def parse_yaml(text: str) -> Any:
    """Every scalar but null stays text, for its field to interpret.

    YAML's own guesses would turn a route named `no` into False, `007` into 7 and the time `1:30` into 90.
    """
    if text.lstrip().startswith("{"):
        # JSON is not quite a subset of the YAML that PyYAML reads: tabs and escaped surrogate pairs differ.
        try:
            return parse_json(text)
        except InputError as error:
            if "not valid JSON" not in str(error):
                raise
    try:
        return _Builder(yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        nearby = "".join(text.split("\n")[max(line - 1, 0) : line + 1])
        hint = "".join(hint for character, hint in _LOOK_ALIKES.items() if character in nearby)
        raise InputError(f"line {line + 1}: not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


class _Builder:
    """Builds from the parser's events, so that a limit stops the work at the place where it is passed."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliases = 0

    def document(self) -> Any:
        document = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._node(event, 1)) is not None:
                if document is not None:
                    raise _problem(event, "a second document begins; a file holds one scenario")
                document = value
        return document

    def _node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in _PLAIN_TAGS:
            raise _problem(event, f"the tag {event.tag!r:.80} is not supported")
        before = self._values
        self._count(event, 1)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.implicit[0] and event.value in ("", "~", "null", "Null", "NULL") else event.value
        elif depth > MAX_NESTING:
            raise _problem(event, _TOO_DEEP)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for event in self._children():
            key, value = self._node(event, depth), self._node(next(self._events), depth)
            if not isinstance(key, str):
                raise _problem(event, "a key must be text")
            if key in own:
                raise _problem(event, f"duplicate key {key!r:.60}")
            if key != "<<":
                own[key] = value
                continue
            for parent in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(parent, dict):
                    raise _problem(event, "<< merges mappings only")
                inherited.update(parent)
        return inherited | own

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _problem(event, f"the alias *{event.anchor:.60} has no finished anchor before it")
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise _problem(event, f"more than {MAX_ALIASES:,} aliases")
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        return value

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise _problem(event, _TOO_MANY + (" once aliases are expanded" if self._aliases else ""))


def _problem(event: Any, cause: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {cause}")
