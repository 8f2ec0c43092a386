"""Turns Esri JSON, as ArcGIS and its servers write it, into GeoJSON features."""

from typing import Any

from uam_env.errors import InputError
from uam_env.formats.geometry import Document
from uam_env.formats.maps.features import Layer


def is_esri(document: Document) -> bool:
    if "type" in document and document["type"] in ("FeatureCollection", "Feature"):
        return False
    features = document.get("features")
    first = features[0] if isinstance(features, list) and features else document
    return any(key in document for key in ("geometryType", "spatialReference", "layers", "featureSet")) or (
        isinstance(first, dict) and "attributes" in first
    )


def layers(document: Document) -> list[Layer]:
    """The layers of a feature set, of a feature collection, or of a single feature or geometry."""
    if isinstance(document.get("layers"), list):
        sets = [each.get("featureSet", each) for each in document["layers"] if isinstance(each, dict)]
    else:
        sets = [document.get("featureSet", document)]
    return [layer for each in sets if isinstance(each, dict) for layer in _feature_set(each)]


def _feature_set(features: Document) -> list[Layer]:
    if "transform" in features:
        raise InputError("this Esri JSON has quantized coordinates; query the layer without quantizationParameters")
    items = features.get("features", [features if "geometry" in features else {"geometry": features}])
    if not isinstance(items, list):
        raise InputError(f"features: expected a list, not {items!r:.60}")
    found = []
    for item in items:
        shape = item.get("geometry") if isinstance(item, dict) else None
        shape = shape if isinstance(shape, dict) else {}
        # Without hasZ, a third number is a measure along the line.
        size = 3 if shape.get("hasZ", features.get("hasZ")) or not shape.get("hasM", features.get("hasM")) else 2
        feature = {"properties": isinstance(item, dict) and item.get("attributes"), "geometry": _geometry(shape, size)}
        found.append(Layer([feature], _system(shape.get("spatialReference") or features.get("spatialReference"))))
    return found


def _system(reference: Any) -> Any:
    if not isinstance(reference, dict):
        return reference
    return reference.get("latestWkid") or reference.get("wkid") or reference.get("wkt2") or reference.get("wkt")


def _geometry(shape: Document, size: int) -> Document | None:
    def positions(points: Any) -> Any:
        return [each[:size] if isinstance(each, list) else each for each in points] if _filled(points) else points

    if shape.get("x") not in (None, "NaN"):
        return {"type": "Point", "coordinates": [shape["x"], shape.get("y"), shape.get("z")]}
    if _filled(shape.get("points")):
        return {"type": "MultiPoint", "coordinates": positions(shape["points"])}
    if _filled(shape.get("paths")):
        return {"type": "MultiLineString", "coordinates": [positions(path) for path in shape["paths"]]}
    if _filled(shape.get("rings")):
        polygons: list[list[Any]] = []
        for ring in map(positions, shape["rings"]):
            if polygons and _is_hole(ring):
                polygons[-1].append(ring)
            else:
                polygons.append([ring])
        return {"type": "MultiPolygon", "coordinates": polygons}
    if "curvePaths" in shape or "curveRings" in shape:
        raise InputError("this Esri JSON holds true curves; densify them in ArcGIS, or export the layer as GeoJSON")
    return None


def _filled(value: Any) -> bool:
    return isinstance(value, list) and bool(value)


def _is_hole(ring: Any) -> bool:
    """Esri's outer rings run clockwise, and its holes the other way."""
    try:
        return sum((b[0] - a[0]) * (b[1] + a[1]) for a, b in zip(ring, [*ring[1:], ring[0]], strict=True)) < 0
    except (TypeError, LookupError, OverflowError):
        return False  # Reading it as an outer ring words what is wrong with it.
