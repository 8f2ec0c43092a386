"""The JSON Schema of a scenario file, for editors. `python -m uam_env.formats.schema` prints it."""

import json
from typing import Any

from uam_env.formats.references import LISTS_OR_FILES
from uam_env.scenario.model import Scenario

# pydantic leaves a bound under its own name when it follows a validator.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_CLOCK = {"type": "string", "pattern": r"^\d+:\d+:\d+([.,]\d*)?$"}
_PATH = {"type": "string", "minLength": 1}
_POINT = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 3}
_NAMES = ("name", "route", "vehicle", "from", "to", "origin", "destination")
_POINT_FORM = "[x, y] in metres, or [longitude, latitude] with `coordinates: lonlat`"
_POINT_NOTES = {
    "center": " For a polygon, its centroid by default.",
    "waypoints": " In format 2, a third number is the altitude in metres.",
}


def file_schema() -> dict[str, Any]:
    """`Scenario`'s own schema, widened by what the reader converts: other files, degrees, hh:mm:ss, numeric names."""
    schema = _standard(Scenario.model_json_schema())
    for model in (schema, *schema["$defs"].values()):
        for key, field in model["properties"].items():
            if key.endswith("_s"):
                _also(field, _CLOCK)
            elif key in _NAMES and not (key == "origin" and model is schema):
                _also(field, {"type": "number"})
            elif key == "between":
                field["prefixItems"] = [{"type": ["string", "number"]}] * 2
            elif key in ("waypoints", "polygon", "via", "center", "position"):
                _loosen_points(field, key)
    properties = schema["properties"]
    for field in (
        *(properties[key] for key in LISTS_OR_FILES[:-1]),
        schema["$defs"]["Traffic"]["properties"]["demand"],
    ):
        _also(field, _PATH)
    properties["routes"]["description"] = "The routes, or the path of a GeoJSON or BlueSky .scn file that holds them."
    properties["name"] = {"type": ["string", "number"], "description": "By default, the name of the file."}
    for group in ("traffic", "sensing"):
        properties[group] = {"$ref": f"#/$defs/{group.title()}"}
    properties |= {
        "coordinates": {
            "enum": ["metres", "meters", "lonlat"],
            "description": "The unit of this file's points: metres, unless routes names a file.",
        },
        "heights": {"type": "boolean", "description": "Fly the heights in a map or .scn file, which are else dropped."},
        "speeds": {"type": "boolean", "description": "Take the speeds in a .scn file as its aircraft's top speeds."},
        "demand": {**_PATH, "description": "A CSV file of flights an hour: from, to and per_hour, or a matrix."},
        "timetable": {**_PATH, "description": "A CSV file of departures, with the columns route, time_s and name."},
        "nav": {
            "anyOf": [_PATH, {"type": "array", "items": _PATH}],
            "description": "The files or folders with the waypoints, airports and runways that a .scn file names.",
        },
        "$schema": {"type": "string"},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "uam-env scenario, formats 1 and 2",
        **schema,
    }


def _standard(node: Any) -> Any:
    if isinstance(node, list):
        return [_standard(item) for item in node]
    if isinstance(node, dict):
        return {_BOUNDS.get(key, key): _standard(item) for key, item in node.items() if key != "title"}
    return node


def _also(field: dict[str, Any], alternative: dict[str, Any]) -> None:
    if "anyOf" not in field:
        field["anyOf"] = [{key: field.pop(key) for key in list(field) if key not in ("description", "default")}]
    field["anyOf"].append(alternative)


def _loosen_points(field: dict[str, Any], key: str) -> None:
    shape = field.get("anyOf", [field])[0]
    point = _POINT | {"maxItems": 2} if key in ("position", "via") else _POINT
    if key in ("center", "position"):
        shape.clear()
        shape.update(point)
        field["description"] = f"{_POINT_FORM}.{_POINT_NOTES.get(key, '')}"
    else:
        shape.update({"minItems": 0 if key == "via" else 2, **shape, "items": point})
        field["description"] = f"Each is {_POINT_FORM}.{_POINT_NOTES.get(key, '')}"


if __name__ == "__main__":
    print(json.dumps(file_schema(), indent=2, sort_keys=True))
