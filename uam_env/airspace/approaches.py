"""Where routes come close to each other, or to themselves.

Picture the distances flown along two routes as the axes of a plane. The pairs of distances at which the aircraft are
too close form connected areas in it. Each is an *approach*: a crossing, a near miss, or a merge with the stretch that
follows it. One aircraft has to pass the whole of an approach ahead of the other.

The same area between a route and one leg is a *patch*. It is found once, and is a *part* of that route's approach to
each route that flies the leg.
"""

from typing import NamedTuple

import numpy as np

from uam_env.airspace.arrays import changes, components, expand, extents, join_stretches, offsets, table
from uam_env.airspace.legs import Legs
from uam_env.airspace.pairs import SHARED_WITHIN_LOS, Volume, check_pairs, close_pairs, find_pairs, overlap

_EXTENTS = [(name, "f8") for name in ("start_m", "end_m", "other_start_m", "other_end_m")]
APPROACH = np.dtype([("route", "i4"), ("other", "i4"), ("mirror", "i4"), ("head_on", "?"), *_EXTENTS[:2]], align=True)
# `own` and `other` are one pair of its segments. Distances on a leg are those of the first route that flies it.
PATCH = np.dtype([("own", "i4"), ("other", "i4"), *_EXTENTS])
# `shift_m` turns distances on the leg into distances on the approach's other route.
PART = np.dtype([("patch", "i4"), ("approach", "i4"), ("shift_m", "f8")])
# A segment of a route, and the stretch of an original segment that is too close to it. It is `shadowed` if all of that
# is too close to the segment before as well.
CONTACT = np.dtype([("own", "i4"), ("other", "i4"), ("patch", "i4"), ("shadowed", "?"), *_EXTENTS[2:]], align=True)
# A stretch that both routes fly in the same direction.
SHARED = np.dtype(
    [("approach", "i4")] + [(name, "f8") for name in ("merge_m", "split_m", "other_merge_m", "other_split_m")]
)


class Approaches(NamedTuple):
    """Every approach, once from each side. A route's approach to itself, all along it, is its own mirror."""

    rows: np.ndarray  # APPROACH, sorted by route; `mirror` is the row seen from the other route
    shared: np.ndarray  # SHARED, sorted by approach and along it
    parts: np.ndarray  # PART, sorted by patch
    patches: np.ndarray  # PATCH, sorted by route
    contacts: np.ndarray  # CONTACT, sorted by `own` and `other`
    legs: Legs


def find_approaches(legs: Legs, volume: Volume, within_routes: bool = True) -> Approaches:
    """Find where routes are too close. Without `within_routes`, a route's approaches to itself may be left out."""
    route = legs.segments["route"]
    pairs = close_pairs(legs, volume, within_routes)
    contacts, pair = _contacts(legs, pairs)
    patches = _join_into_patches(legs, pairs, contacts, pair)

    patch, other = legs.copies_of(patches["other"])
    first_part = offsets(patch, len(patches))
    approach, first = components(len(patch), *_links_between_legs(legs, contacts, first_part))
    parts = table(PART, patch=patch, approach=approach, shift_m=legs.shift_m[other])

    own, other = patches["own"][patch[first]], other[first]
    opposite = contacts["patch"][find_pairs(contacts, other, legs.original[own])]
    rows = table(
        APPROACH, route=route[own], other=route[other], mirror=approach[first_part[opposite] + legs.number[own]]
    )
    rows["start_m"], rows["end_m"] = extents(approach, patches["start_m"][patch], patches["end_m"][patch], len(rows))
    head_on = np.bincount(contacts["patch"][pairs["head_on"][pair]], minlength=len(patches)) > 0
    rows["head_on"][approach[head_on[patch]]] = True

    together = contacts.compress(pairs["together"][pair])
    shared = _shared_stretches(legs, together, parts, first_part, 2 * volume.radius_m * SHARED_WITHIN_LOS)
    return Approaches(rows, shared, parts, patches, contacts, legs)


def _contacts(legs: Legs, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give every segment the pairs of its original. Returns the contacts, and the row of `pairs` for each."""
    first = offsets(pairs["own"], len(legs.segments))
    counts = np.diff(first)[legs.original]
    check_pairs(counts.sum())
    own, pair = expand(counts)
    pair += first[legs.original[own]]
    contacts = table(CONTACT, own=own, other=pairs["other"][pair])
    mirror = pairs["mirror"][pair]
    contacts["other_start_m"], contacts["other_end_m"] = pairs["start_m"][mirror], pairs["end_m"][mirror]
    return contacts, pair


def _join_into_patches(legs: Legs, pairs: np.ndarray, contacts: np.ndarray, pair: np.ndarray) -> np.ndarray:
    """Fill in each contact's `patch` and `shadowed`. Contacts touch where a waypoint is itself too close."""
    own, other, starts_m = contacts["own"], contacts["other"], legs.segments["start_m"]
    begins = changes(own) | legs.begins[other] | (contacts["other_start_m"] > starts_m[other])
    begins[1:] |= other[1:] != other[:-1] + 1
    run = np.cumsum(begins, dtype=np.int32) - 1  # contacts that touch along the leg

    before = find_pairs(contacts, own - 1, other)
    start_m = legs.carry(pairs["start_m"][pair], own)
    touching = (before >= 0) & ~changes(legs.segments["route"])[own] & (start_m <= starts_m[own])
    contacts["shadowed"] = touching & (contacts["other_start_m"][before] <= contacts["other_start_m"])
    contacts["shadowed"] &= contacts["other_end_m"][before] >= contacts["other_end_m"]
    one, two = run[touching], run[before[touching]]
    new = changes(one, two)
    patch, first = components(begins.sum(), one[new], two[new])
    contacts["patch"] = patch = patch[run]

    sample = np.flatnonzero(begins)[first]
    patches = table(PATCH, own=own[sample], other=other[sample])
    patches["start_m"], patches["end_m"] = extents(patch, start_m, legs.carry(pairs["end_m"][pair], own), len(first))
    on_leg = extents(patch, contacts["other_start_m"], contacts["other_end_m"], len(first))
    patches["other_start_m"], patches["other_end_m"] = on_leg
    return patches


def _links_between_legs(legs: Legs, contacts: np.ndarray, first_part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of parts that touch where the other route passes from one leg to the next."""
    if not legs.shared:
        return np.zeros(0, int), np.zeros(0, int)
    other, links = contacts["other"], [np.zeros((2, 0), int)]
    continues = ~changes(legs.segments["route"])
    follows = np.bincount(legs.original, legs.begins & continues, len(continues)) > 0
    entries = np.flatnonzero(follows[other] & (contacts["other_start_m"] <= legs.segments["start_m"][other]))
    for rows in np.array_split(entries, 1 + legs.copies[other[entries]].sum() // 1_000_000) if len(entries) else ():
        row, copy = legs.copies_of(other[rows])
        before = find_pairs(contacts, contacts["own"][rows[row]], legs.original[copy - 1])
        linked = (before >= 0) & continues[copy]
        patches = contacts["patch"][rows[row]], contacts["patch"][before]
        links.append((first_part[np.stack(patches)] + legs.number[np.stack([copy, copy - 1])])[:, linked])
        check_pairs(sum(found.shape[1] for found in links))
    one, two = np.concatenate(links, axis=1)
    return one, two


def _shared_stretches(
    legs: Legs, together: np.ndarray, parts: np.ndarray, first_part: np.ndarray, gap_m: float
) -> np.ndarray:
    """Join the contacts that run together: first within each patch, and then within each approach."""
    own, other = legs.segments.take(together["own"]), legs.segments.take(together["other"])
    (merge_m, split_m), (other_merge_m, other_split_m) = overlap(own, other), overlap(other, own)
    first, last = join_stretches(together["patch"], merge_m, split_m, gap_m)
    patch = together["patch"][first]
    row, number = expand(np.diff(first_part)[patch])
    first, last, part = first[row], last[row], parts.take(first_part[patch[row]] + number)
    starts, ends = join_stretches(part["approach"], merge_m[first], split_m[last], gap_m)
    return table(
        SHARED,
        approach=part["approach"][starts],
        merge_m=merge_m[first[starts]],
        split_m=split_m[last[ends]],
        other_merge_m=other_merge_m[first[starts]] + part["shift_m"][starts],
        other_split_m=other_split_m[last[ends]] + part["shift_m"][ends],
    )
