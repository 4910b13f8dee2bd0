"""Cut an area source into rings about the site. Places are complex: east + i north of the site, in km."""

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError

_RINGS = 1200
_EDGES_AT_ONCE = 64


def rings(corners: np.ndarray) -> tuple[Floats, Floats]:
    """The radius of each ring in km, and its exact area inside the polygon in km². They are narrowest near the site."""
    starts, ends = corners, np.roll(corners, -1)
    starts, ends = starts[starts != ends], ends[starts != ends]
    _refuse_crossings(starts, ends)
    radii = np.expm1(np.linspace(0, np.log1p(abs(corners).max()), _RINGS))
    signed_areas = np.zeros(_RINGS)
    for first in range(0, len(starts), _EDGES_AT_ONCE):
        run = slice(first, first + _EDGES_AT_ONCE)
        signed_areas += _areas_in_discs(starts[run], ends[run], radii)
    areas = abs(signed_areas)
    weights = np.diff(areas)
    is_inside = weights > 1e-10 * areas[-1]
    return ((radii[1:] + radii[:-1]) / 2)[is_inside], weights[is_inside]


def _areas_in_discs(starts: np.ndarray, ends: np.ndarray, radii: Floats) -> Floats:
    """The signed area, (radius,), that each disc about the site shares with the triangles that the site makes with
    these edges."""
    edges = ends - starts
    foot = -(starts / edges).real
    nearest = abs(starts + np.clip(foot, 0, 1) * edges).min()
    farthest = max(abs(starts).max(), abs(ends).max())
    # A disc that reaches no edge holds only sectors, and one that reaches past them all holds the whole triangles.
    turns = ends * starts.conj()
    areas = np.where(radii < nearest, radii**2 * np.angle(turns).sum(), turns.imag.sum())
    is_cut = (radii >= nearest - 1e-9) & (radii <= farthest)
    # Any other holds a smaller triangle of each, and a sector on either side.
    squares = radii[is_cut, None] ** 2
    reach = np.sqrt(np.maximum(squares - abs(starts + foot * edges) ** 2, 0)) / abs(edges)
    enters, leaves = (starts + np.clip(foot + side * reach, 0, 1) * edges for side in (-1, 1))
    sectors = np.angle(enters * starts.conj() + 0.0) + np.angle(ends * leaves.conj() + 0.0)
    areas[is_cut] = (squares * sectors + (leaves * enters.conj()).imag).sum(axis=1)
    return np.asarray(areas / 2)


def _refuse_crossings(starts: np.ndarray, ends: np.ndarray) -> None:
    """The two halves of a figure of eight would cancel. A run of edges is compared with those that enter its box."""
    west, east = np.sort([starts.real, ends.real], axis=0)
    south, north = np.sort([starts.imag, ends.imag], axis=0)
    for first in range(0, len(starts), _EDGES_AT_ONCE):
        run = slice(first, first + _EDGES_AT_ONCE)
        is_near = (east >= west[run].min()) & (west <= east[run].max())
        is_near &= (north >= south[run].min()) & (south <= north[run].max())
        is_near[:first] = False
        ours, theirs = np.nonzero(_straddles(starts[run, None], ends[run, None], starts[is_near], ends[is_near]))
        ours, theirs = first + ours, np.flatnonzero(is_near)[theirs]
        if _straddles(starts[theirs], ends[theirs], starts[ours], ends[ours]).any():
            raise InputError("the edges of an area source cross. List its corners in order around it.")


def _straddles(starts: np.ndarray, ends: np.ndarray, others: np.ndarray, other_ends: np.ndarray) -> np.ndarray:
    """Whether the other edges have an end on either side of the lines through these. The arrays broadcast."""
    inverse = 1 / (ends - starts)
    first, second = (((points - starts) * inverse).imag for points in (others, other_ends))
    return np.asarray(first * second < -1e-12)
