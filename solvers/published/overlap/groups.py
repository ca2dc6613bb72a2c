"""The split into groups: who owns and who shares each variable, and what each group sees.

A group keeps a slot for each of its members and for each outside neighbour of a member, so memory grows
with the couplings and not with groups times variables. Groups exchange values on a board of 2 n bits:
the owners' copies, and then the copies of the groups that share them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import kernel
from solvers.published.overlap.energy import Bits, Energy, Pairs

NONE = -1


class Views(NamedTuple):
    """The slots of all groups, group by group: first its members in index order, then their outside neighbours."""

    first_slot: Indices  # (groups + 1,)
    members_end: Indices  # (groups,)
    reads: NDArray[np.int32]  # by slot: its place on the board; for a member the other copy's, or NONE
    writes: NDArray[np.int32]  # by member's slot: its place on the board
    bit: Bits  # by slot
    field: Floats  # by member's slot: bias + weights @ bits, as this group sees them
    start: Indices  # by slot: compressed rows of the members that it is coupled to
    target: NDArray[np.int32]
    weight: Floats


def choose_guests(pairs: Pairs, owner: Indices, max_count: int, generator: np.random.Generator) -> Indices:
    """For each variable the second group that it belongs to, or NONE. The strongest cut couplings come first."""
    guest = np.full(len(owner), NONE)
    cut = generator.permutation(np.flatnonzero(owner[pairs.first] != owner[pairs.second]))
    cut = cut[np.argsort(-np.abs(pairs.weight[cut]), kind="stable")]
    ends = np.column_stack((pairs.first[cut], pairs.second[cut])).ravel()
    first_mention = np.full(len(owner), len(ends))
    np.minimum.at(first_mention, ends, np.arange(len(ends)))
    mentions = np.sort(first_mention[first_mention < len(ends)])[:max_count]
    guest[ends[mentions]] = owner[ends[mentions ^ 1]]  # the other end of the same pair
    return guest


def views_of(energy: Energy, owner: Indices, guest: Indices, bits: Bits) -> Views:
    n, groups = len(owner), int(owner.max()) + 1
    group_at = np.concatenate((owner, guest))
    places = np.flatnonzero(group_at != NONE)
    places = places[np.argsort(group_at[places] * n + places % n)]
    entries = int(np.diff(energy.start)[places % n].sum())
    slots = min(len(places) + entries, groups * n)
    views = Views(
        first_slot=np.zeros(groups + 1, dtype=np.int64),
        members_end=np.zeros(groups, dtype=np.int64),
        reads=np.empty(slots, dtype=np.int32),
        writes=np.empty(slots, dtype=np.int32),
        bit=np.zeros(slots, dtype=np.int8),
        field=np.zeros(slots),
        start=np.zeros(slots + 1, dtype=np.int64),
        target=np.empty(entries, dtype=np.int32),
        weight=np.empty(entries),
    )
    first_place = np.searchsorted(group_at[places], np.arange(groups + 1))
    _fill_views(views, energy, places, first_place, guest, bits, np.full(n, NONE))
    return views


@kernel
def _fill_views(
    views: Views, energy: Energy, places: Indices, first_place: Indices, guest: Indices, bits: Bits, slot_of: Indices
) -> None:
    """`places` lists the members' places on the board, group by group."""
    n, slots, entries = len(bits), 0, 0
    for group in range(len(views.members_end)):
        first = slots
        for rank in range(first_place[group], first_place[group + 1]):
            place = places[rank]
            variable = place % n
            views.writes[slots] = place
            views.reads[slots] = NONE if guest[variable] == NONE else (place + n) % (2 * n)
            views.bit[slots], views.field[slots] = bits[variable], energy.bias[variable]
            slot_of[variable] = slots
            slots += 1
        members_end = views.members_end[group] = slots
        for member in range(first, members_end):
            variable = views.writes[member] % n
            for entry in range(energy.start[variable], energy.start[variable + 1]):
                other = energy.neighbour[entry]
                if slot_of[other] < first:  # not yet seen by this group
                    views.reads[slots], views.bit[slots], slot_of[other] = other, bits[other], slots
                    slots += 1
                views.start[slot_of[other]] += 1
                views.field[member] += energy.weight[entry] * bits[other]
        # Turn the counts into the rows' ends; filling each row backwards leaves its start.
        for slot in range(first, slots):
            entries += views.start[slot]
            views.start[slot] = entries
        for member in range(members_end - 1, first - 1, -1):
            variable = views.writes[member] % n
            for entry in range(energy.start[variable], energy.start[variable + 1]):
                slot = slot_of[energy.neighbour[entry]]
                views.start[slot] -= 1
                views.target[views.start[slot]], views.weight[views.start[slot]] = member, energy.weight[entry]
        views.first_slot[group + 1] = slots
    views.start[slots] = entries
