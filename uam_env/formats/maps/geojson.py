"""Finds the features in GeoJSON and in its relatives: GeoJSON lines, bare lists of features, and Esri JSON."""

import json
import re
from typing import Any

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_VALUES
from uam_env.formats.maps import esri
from uam_env.formats.maps.features import Duplicate, Layer, Map

SETTINGS_MEMBER = "uam"
SUFFIXES = (".geojson", ".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson")
_BETWEEN_TEXTS = re.compile(r"[\s\x1e\ufeff,]*")  # RFC 8142 puts a record separator before each.


def is_map(document: Any) -> bool:
    """Whether parsed JSON is a map of some kind, as against a scenario file."""
    if isinstance(document, list):
        return bool(document) and all(isinstance(item, dict) and is_map(item) for item in document)
    if not isinstance(document, dict):
        return False
    marked = any(key in document for key in ("type", "features", "elements")) or esri.is_esri(document)
    return marked and ("routes" not in document or "features" in document)


def parse_loosely(text: str) -> list[Any] | None:
    """The JSON texts of a map that `parse_json` refuses, or None if this is no map.

    A map may hold several texts, and what we do not read of it may repeat a key or nest deeply.
    """
    if text.count(",") + text.count("[") > 2 * MAX_VALUES:
        return None
    decoder = json.JSONDecoder(object_pairs_hook=_marking_duplicates, strict=False)
    texts: list[Any] = []
    position = 0
    while (gap := _BETWEEN_TEXTS.match(text, position)) and gap.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            if texts and isinstance(error, json.JSONDecodeError):
                raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
            return None
        if not (texts or is_map(value)):
            return None
        texts += value if isinstance(value, list) else [value]
    return texts or None


def _marking_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        mapping[key] = Duplicate(key) if key in mapping and mapping[key] != value else value
    return mapping


def read_geojson(document: Any) -> Map:
    """The map in one parsed JSON text, or in a list of them."""
    found = Map()
    for text in document if isinstance(document, list) and document else [document]:
        if isinstance(text, dict) and esri.is_esri(text):
            found.layers += esri.layers(text)
        else:
            found.layers.append(Layer(_features(text), text.get("crs")))
        if not isinstance(settings := text.get(SETTINGS_MEMBER) or {}, dict):
            raise InputError(f"{SETTINGS_MEMBER}: expected an object of settings, not {settings!r:.60}")
        found.settings |= settings
        if text.get("exceededTransferLimit") or _is_cut_short(text.get("properties")):
            found.findings.append("the ArcGIS server sent only part of the layer (exceededTransferLimit)")
    return found


def _is_cut_short(properties: Any) -> bool:
    return isinstance(properties, dict) and bool(properties.get("exceededTransferLimit"))


def _features(text: Any) -> list[Any]:
    if not isinstance(text, dict):
        raise InputError('not GeoJSON: expected an object with "type": "FeatureCollection"')
    kind = text.get("type")
    if kind == "Topology":
        raise InputError("this is TopoJSON, which is not read; convert it to GeoJSON, with QGIS or ogr2ogr")
    if "elements" in text and kind is None:
        raise InputError("this is Overpass's own JSON, which is not read; export it as GeoJSON, or run osmtogeojson")
    if "features" in text or kind == "FeatureCollection":
        if not isinstance(features := text.get("features"), list):
            raise InputError(f"features: expected a list, not {features!r:.60}")
        return features
    if not isinstance(kind, str):
        raise InputError('not GeoJSON: expected an object with "type": "FeatureCollection"')
    return [text if kind.lower() == "feature" else {"geometry": text}]
