"""The ground that a parcel's rings enclose, with its area and its centre."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

Ring = Sequence[Sequence[float]]
# An outer ring, then its holes.
Polygon = Sequence[Ring]
_M2_PER_HA = 10_000
# No projected coordinate in France, overseas included, is within the first bound or beyond the second.
_DEGREES, _METRES = 360, 1e7


def _usable(rings: Sequence[Ring]) -> bool:
    if not rings or any(len(ring) < 3 for ring in rings):
        return False
    # Any NaN makes the largest one NaN.
    return bool(_DEGREES < np.abs(np.concatenate(rings)).max() < _METRES)


def _valid(polygons: Sequence[Polygon]) -> BaseGeometry:
    """Where polygons overlap, the ground counts once, and so does a gap where holes do."""
    rings = ([shapely.linearrings(ring) for ring in polygon] for polygon in polygons)
    shape = shapely.multipolygons([shapely.polygons(shell, holes or None) for shell, *holes in rings])
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def outline(polygons: Sequence[Polygon]) -> dict[str, float | str]:
    """The columns of an outline, or none if it is unusable."""
    if not (all(polygons) and _usable([ring for polygon in polygons for ring in polygon])):
        return {}
    shape = shapely.union_all(shapely.get_parts(_valid(polygons)))
    centre = dict(zip(("centre_x", "centre_y"), shapely.get_coordinates(shape.centroid).ravel().tolist(), strict=False))
    return {"area_ha": shape.area / _M2_PER_HA, **centre, "outline_wkt": shapely.to_wkt(shape, rounding_precision=4)}


def polygons_of(rings: Sequence[Ring]) -> list[Polygon]:
    """A hole lies in a larger ring and turns against the largest. One that is wholly inside may turn either way."""
    if len(rings) < 2 or not _usable(rings):
        return [rings]
    parts = sorted(((ring, _valid([[ring]])) for ring in rings), key=lambda each: -each[1].area)
    turn = shapely.LinearRing(parts[0][0]).is_ccw
    shells: list[tuple[list[Ring], BaseGeometry]] = []
    for ring, shape in parts:
        larger = [(polygon, shell) for polygon, shell in shells if shell.area > shape.area]
        against = shapely.LinearRing(ring).is_ccw != turn
        around = [
            polygon
            for polygon, shell in larger
            if (shell.intersection(shape).area > 0 if against else _valid([polygon]).covers(shape))
        ]
        for polygon in around:
            polygon.append(ring)
        shells += [] if around else [([ring], shape)]
    return [polygon for polygon, _ in shells]
