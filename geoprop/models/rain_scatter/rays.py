"""The rays from one station through the cell, as nodes of the two outer integrals of eq. (68).

χ turns a half-plane about the baseline, and b1 and b2 are the angles off the baseline at the two stations. Then
dV / (r1² r2²) = dχ db1 db2 / D, and each beam is narrow in one place only. A grid in the cell misses narrow beams.
"""

import math
from typing import NamedTuple

import numpy as np

from geoprop.models.rain_scatter.geometry import TOP_KM, angle_between
from geoprop.runtime.compiled import Floats

NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)
_SIDES = 32  # the sides of the prism around the cell
_PANELS = 8


class Rays(NamedTuple):
    directions: Floats  # a row for each ray
    angles: Floats  # b1
    weights: Floats  # dχ db1


def beam_cuts(centre: float, width: float) -> Floats:
    """Return the edges of integration panels that double in size away from a beam."""
    if not width < math.pi:
        return np.empty(0)
    offsets = width * 2.0 ** np.arange(-1, math.log2(math.pi / width))
    return centre + np.r_[-offsets[::-1], 0, offsets]


def cast_rays(stations: Floats, beams: Floats, widths: tuple[float, float], radius_km: float, lowest_km: float) -> Rays:
    """Return the rays from the first station that cover the cell, with their weights in the integral."""
    ahead = (stations[1] - stations[0]) / np.linalg.norm(stations[1] - stations[0])
    corner_km = radius_km / math.cos(math.pi / _SIDES)
    turns = np.linspace(0, 2 * math.pi, _SIDES, endpoint=False)
    rings = (
        np.array(
            [
                np.c_[corner_km * np.cos(turns), corner_km * np.sin(turns), np.full(_SIDES, z)]
                for z in (lowest_km, TOP_KM)
            ]
        )
        - stations[0]
    )
    up = rings.mean(axis=(0, 1)) - (rings.mean(axis=(0, 1)) @ ahead) * ahead  # χ = 0 holds the cell's centre
    up = up / np.linalg.norm(up) if np.linalg.norm(up) > 1e-9 else np.cross(ahead, [0, 1, 0])
    side = np.cross(ahead, up)

    enters_km, leaves_km = _through_cylinder(stations[0], ahead, corner_km, lowest_km)
    pierced = enters_km < leaves_km
    corner_chi = np.arctan2(rings @ side, rings @ up)
    limits = np.array([[-math.pi, math.pi] if pierced else [corner_chi.min(), corner_chi.max()]])
    chi_cuts = np.concatenate(
        [
            beam_cuts(math.atan2(beam @ side, beam @ up), width / max(math.sin(angle_between(beam, ahead)), 1e-9))
            for beam, width in zip(beams, widths, strict=True)
        ]
    )
    _, chi, chi_weights = _gauss(limits, (chi_cuts + math.pi) % (2 * math.pi) - math.pi)
    outward = np.outer(np.cos(chi), up) + np.outer(np.sin(chi), side)
    normal = np.outer(np.cos(chi), side) - np.outer(np.sin(chi), up)

    limits = _section_angles(rings, ahead, outward, normal)
    if pierced and leaves_km > 0:
        limits[:, 0] = 0
    if pierced and enters_km < 0:
        limits[:, 1] = math.pi
    plane, angles, weights = _gauss(limits, beam_cuts(angle_between(beams[0], ahead), widths[0]))
    return Rays(
        np.outer(np.cos(angles), ahead) + np.sin(angles)[:, None] * outward[plane], angles, weights * chi_weights[plane]
    )


def _through_cylinder(start: Floats, direction: Floats, radius_km: float, lowest_km: float) -> tuple[float, float]:
    """Return where an endless line enters and leaves the cell. It misses unless the first is the smaller."""
    flat, along = float(direction[:2] @ direction[:2]), float(start[:2] @ direction[:2])
    half_chord = math.sqrt(max(along**2 - flat * (float(start[:2] @ start[:2]) - radius_km**2), 0))
    levels = np.sort((np.array([lowest_km, TOP_KM]) - start[2]) / (direction[2] or 1e-300))
    return max((-along - half_chord) / flat, levels[0]), min((-along + half_chord) / flat, levels[1])


def _section_angles(rings: Floats, ahead: Floats, outward: Floats, normal: Floats) -> Floats:
    """Return, for each half-plane, the least and the greatest b1 at which it cuts an edge of the prism."""
    starts = np.concatenate([rings[0], rings[1], rings[0]])
    ends = np.concatenate([np.roll(rings[0], 1, axis=0), np.roll(rings[1], 1, axis=0), rings[1]])
    before, after = normal @ starts.T, normal @ ends.T
    crosses = before * after < 0
    share = np.divide(before, before - after, out=np.zeros_like(before), where=crosses)
    out_km = outward @ starts.T + share * (outward @ (ends - starts).T)
    angles = np.arctan2(out_km, starts @ ahead + share * ((ends - starts) @ ahead))
    is_cut = crosses & (out_km > 0)
    return np.c_[angles.min(axis=1, where=is_cut, initial=math.pi), angles.max(axis=1, where=is_cut, initial=0)]


def _gauss(limits: Floats, cuts: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """Return the Gauss nodes of several intervals at once: each node's interval, position and weight."""
    low = limits[:, :1]
    high = np.maximum(limits[:, 1:], limits[:, :1])
    edges = np.sort(
        np.c_[low + (high - low) * np.linspace(0, 1, _PANELS + 1), np.clip(cuts[None, :], low, high)], axis=1
    )
    interval, panel = np.nonzero(np.diff(edges, axis=1) > 1e-12)
    half = (edges[interval, panel + 1] - edges[interval, panel])[:, None] / 2
    return (
        np.repeat(interval, NODES.size),
        (edges[interval, panel][:, None] + half * (1 + NODES)).ravel(),
        (half * WEIGHTS).ravel(),
    )
