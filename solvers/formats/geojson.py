"""Stops as GeoJSON points (RFC 7946)."""

from __future__ import annotations

from typing import Any


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature", "MultiPoint")
