"""The trains on a block, and the slots between them: when one more may enter, arrive, and leave the next station."""

from typing import NamedTuple

from railplan.models.solving.arrays import NO_LIMIT, Records
from railplan.models.solving.kernels import in_place_kernel, inner
from railplan.models.timetable.data import Record


class Traffic(NamedTuple):
    """The first ``size`` of the ``passages`` are the trains on a block. ``tracks`` is scratch space."""

    passages: Records
    size: int
    tracks: Records


@in_place_kernel
def place(passages: Records, tally: Records, times: Records, trains: Records, i: int) -> None:
    train = trains[i]
    for k in range(train.first, train.last):
        rank, enter, arrive = tally[k].passages, times[i, k].depart, times[i, k + 1].arrive
        # Among trains that enter together, the first to arrive is ahead.
        while rank and passages[k, rank - 1].enter + (passages[k, rank - 1].arrive > arrive) > enter:
            passages[k, rank] = passages[k, rank - 1]
            rank -= 1
        own = passages[k, rank]
        own.train, own.enter, own.arrive = i, enter, arrive
        own.leave, own.runs_on = times[i, k + 1].depart, k + 1 < train.last
        tally[k].passages += 1


@inner
def remove(passages: Records, tally: Records, train: Record, i: int) -> None:
    for k in range(train.first, train.last):
        tally[k].passages -= 1
        rank = tally[k].passages
        while passages[k, rank].train != i:
            rank -= 1
        while rank < tally[k].passages:
            passages[k, rank] = passages[k, rank + 1]
            rank += 1


@inner
def find_slots(block: Record, leg: Record, traffic: Traffic, entering: tuple[int, int], slots: Records) -> int:
    """Write the slots that a train ``entering`` within a range of times can run through, and return how many."""
    (passages, count, tracks), (start, end) = traffic, entering
    rank, found = _entering_before(passages, count, start), 0
    short_of_tracks = leg.runs_on and block.tracks <= count
    if short_of_tracks:
        _find_free_tracks(block, passages, count, tracks)
    while rank <= count and (rank == 0 or passages[rank - 1].enter <= end):
        slot = slots[found]
        _keep_headways(block, passages, count, rank, slot)
        if max(slot.enter_from, start) + leg.min_run <= slot.arrive_by and slot.enter_from <= slot.enter_by:
            if leg.runs_on and not block.overtaking:
                _keep_order(passages, count, rank, slot)
            if short_of_tracks:
                _keep_a_track(block, tracks[rank], slot)
            found += 1
        rank += 1
    return found


@inner
def _entering_before(passages: Records, count: int, time: int) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        if passages[middle].enter < time:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _keep_headways(block: Record, passages: Records, count: int, rank: int, slot: Record) -> None:
    slot.enter_from = slot.arrive_from = slot.leave_from = -NO_LIMIT
    slot.enter_by = slot.arrive_by = slot.leave_by = NO_LIMIT
    if rank > 0:
        slot.arrive_from = passages[rank - 1].arrive + block.headway
        slot.enter_from = slot.arrive_from if block.absolute else passages[rank - 1].enter + block.headway
    if rank < count:
        slot.enter_by = passages[rank].enter - block.headway
        slot.arrive_by = slot.enter_by if block.absolute else passages[rank].arrive - block.headway


@inner
def _keep_order(passages: Records, count: int, rank: int, slot: Record) -> None:
    """Leave the next station between the nearest trains, ahead and behind, that run on."""
    ahead, behind = rank - 1, rank
    while ahead >= 0 and not passages[ahead].runs_on:
        ahead -= 1
    while behind < count and not passages[behind].runs_on:
        behind += 1
    if ahead >= 0:
        slot.leave_from = passages[ahead].leave
    if behind < count:
        slot.leave_by = passages[behind].leave


@inner
def _find_free_tracks(block: Record, passages: Records, count: int, tracks: Records) -> None:
    """For each gap between trains: when those ahead leave a track free, and when those behind next fill the station.

    ``released`` holds, for each track of the station, when the last train to use it leaves.
    """
    for track in range(block.tracks):
        tracks[track].released = -NO_LIMIT
    tracks[0].free_from, tracks[count].free_until, soonest = -NO_LIMIT, NO_LIMIT, 0
    for rank in range(count):
        passage, tracks[rank].free_until = passages[rank], NO_LIMIT
        if passage.runs_on:
            taken = passage.enter if block.absolute else passage.arrive
            tracks[soonest].released = max(passage.leave, taken + 1)
            for track in range(block.tracks):
                soonest = track if tracks[track].released < tracks[soonest].released else soonest
            if tracks[soonest].released > taken:
                tracks[rank].free_until = taken
        tracks[rank + 1].free_from = tracks[soonest].released
    for rank in range(count - 1, -1, -1):
        tracks[rank].free_until = min(tracks[rank].free_until, tracks[rank + 1].free_until)


@inner
def _keep_a_track(block: Record, track: Record, slot: Record) -> None:
    slot.leave_by = min(slot.leave_by, track.free_until)
    if block.absolute:
        slot.enter_from = max(slot.enter_from, track.free_from)
        slot.enter_by = min(slot.enter_by, track.free_until - 1)
    else:
        slot.arrive_from = max(slot.arrive_from, track.free_from)
        slot.arrive_by = min(slot.arrive_by, track.free_until - 1)
