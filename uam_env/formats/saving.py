"""Writes a scenario in the format that a file's suffix names."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from uam_env.errors import InputError
from uam_env.formats.bluesky.writer import not_in_scn, write_scn
from uam_env.formats.files import replacing
from uam_env.formats.limits import MAX_FILE_BYTES
from uam_env.formats.loading import ScenarioLike, load_scenario
from uam_env.formats.maps.writer import write_geojson
from uam_env.formats.notices import Notices, at
from uam_env.formats.projection import check_extent
from uam_env.formats.tables.timetable import write_timetable
from uam_env.scenario.model import Scenario


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # Only double quotes keep control characters and unusual line breaks as they are.
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if data.isprintable() else '"')


_Dumper.add_representer(str, _Dumper.represent_str)


def _document(scenario: Scenario) -> dict[str, Any]:
    """Defaults are written too, so that the file keeps its meaning should they change."""
    fields = scenario.model_dump(mode="json", exclude_none=True)
    return {"format": scenario.format, "name": scenario.name, "coordinates": "metres", **fields}


def _write_yaml(scenario: Scenario) -> str:
    return yaml.dump(
        _document(scenario), Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120
    )


def _write_json(scenario: Scenario) -> str:
    return json.dumps(_document(scenario), indent=1, ensure_ascii=False) + "\n"


_WRITERS: dict[str, Callable[[Scenario], str]] = {
    ".yaml": _write_yaml,
    ".yml": _write_yaml,
    ".json": _write_json,
    ".geojson": write_geojson,
    ".scn": write_scn,
    ".csv": write_timetable,
}


def save_scenario(scenario: ScenarioLike, path: str | Path, *, overwrite: bool = False) -> None:
    """Write a scenario as .yaml, .json, .geojson or BlueSky .scn, or its timetable as .csv.

    What the format cannot hold is reported in one `InputWarning`.

    Args:
        scenario: Anything that `load_scenario` takes.
        path: Its suffix picks the format.
        overwrite: Replace a file that exists.
    """
    scenario, path = load_scenario(scenario), Path(os.path.expanduser(path))
    suffix = path.suffix.lower()
    notices = Notices()
    with at(path):
        if suffix not in _WRITERS:
            raise InputError(f"the suffix must be one of {', '.join(_WRITERS)}")
        if os.path.lexists(path) and not overwrite:
            raise InputError("the file exists; to replace it, give --overwrite (in Python, overwrite=True)")
        if suffix in (".geojson", ".scn"):
            check_extent(np.array([point for route in scenario.routes for point in route.waypoints]))
            if scenario.origin is None:
                notices.add(path, "placed at longitude 0, latitude 0; to move it, set origin to [longitude, latitude]")
        if suffix == ".scn" and (lost := not_in_scn(scenario)):
            notices.add(path, f"left out what a .scn file cannot hold: {', '.join(lost)}")
        if suffix == ".csv" and (
            lost := [
                key
                for key in ("jitter_s", "non_compliant", "uncooperative", "demand")
                if getattr(scenario.traffic, key)
            ]
        ):
            notices.add(path, f"left out what a timetable cannot hold: {', '.join(lost)}")
        data = _WRITERS[suffix](scenario).encode()
        if len(data) > MAX_FILE_BYTES:
            notices.add(path, f"larger than {MAX_FILE_BYTES // 1_000_000} MB, so uam-env will not read it back")
        _replace(path, data)
    notices.report()


def _replace(path: Path, data: bytes) -> None:
    """A failure half-way leaves the old file whole."""
    target = Path(os.path.realpath(path))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:
            draft.write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}") from None
