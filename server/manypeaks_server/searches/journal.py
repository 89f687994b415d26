"""The journal: every call made on a study's search since its checkpoint, so that they can be made again.

Results only go into the journal. The search reads them from there when it is next needed, so a tell never
waits for an algorithm, and no fault in an algorithm can lose a result.

The order is that in which the search meets the calls. So an ask that results have overtaken is put before
them, and they move up. No other entry ever moves.

An entry is a CRC-32 of the rest, a head, and a body of arrays end to end, all little-endian:

    call     head, after the call and its number of rows    body
    ASK      the count asked for, the proposals' checksum
    EXPECT   dimensions, 0                                  tickets, origins, points
    TELL     dimensions, constraints in a row               tickets, ids, points, values, constraints
    OBSERVE  dimensions, constraints in a row               origins, ids, points, values, constraints
    BUDGET   the budget, 0
    HOLD     as for ASK                                     JSON of the values held, and the names in `same`
    START    as for ASK                                     the same

Residuals and several objectives are not in the journal: a replay works them out from the stored outputs.
"""

import dataclasses
import enum
import json
import struct
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from manypeaks_storage.transactions import Change
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Proposals, Search
from manypeaks_swarm.space.parameters import Value

_ENTRY_WEIGHT = 3  # replaying any entry costs about as much as three more points in it
_CRC_BYTES = 4
_HEAD = struct.Struct("<BIII")
_MARK_BYTES = _CRC_BYTES + _HEAD.size + 16  # as far as the ticket and id of a single result
_INTEGER, _FLOAT = np.dtype("<i8"), np.dtype("<f8")


class _Call(enum.IntEnum):
    ASK = 1
    EXPECT = 2
    TELL = 3
    OBSERVE = 4
    BUDGET = 5
    HOLD = 6
    START = 7


class Ask(NamedTuple):
    """One call for new points: any, or those of a held round, or the completion of a start."""

    most: int
    held: Mapping[str, Value | None] = {}
    same: tuple[str, ...] = ()
    is_start: bool = False

    def put_to(self, search: Search[Any]) -> Proposals:
        if self.is_start:
            return search.start_at(search.problem.space.hold(self.held))
        if self.held or self.same:
            return search.ask_holding(self.most, self.held, self.same)
        return search.ask(self.most)


class ReplayError(Exception):
    """The search did not do again what it did before."""


def invalidate(change: Change) -> None:
    """Have the search rebuilt from the trials when it is next needed."""
    study = change.study
    study.stale, study.exhausted = True, False
    if study.settled_at is not None:
        study.settled_at, study.next_verdict = None, 0


def record_ask(change: Change, ask: Ask, proposals: Proposals) -> None:
    call, body = _Call.ASK, b""
    if ask.held or ask.same:
        call, body = _Call.START if ask.is_start else _Call.HOLD, json.dumps([ask.held, ask.same]).encode()
    _append(change, call, len(proposals.tickets), ask.most, _checksum(proposals), body)


def record_expect(change: Change, points: Floats, origins: Ints, tickets: Ints) -> None:
    _append(change, _Call.EXPECT, len(tickets), points.shape[1], 0, _body([tickets, origins], [points]))


def record_tell(change: Change, tickets: Ints, results: Results) -> None:
    _append_results(change, _Call.TELL, tickets, results)


def record_observe(change: Change, results: Results) -> None:
    origins = np.zeros_like(results.ids) if results.origins is None else results.origins
    _append_results(change, _Call.OBSERVE, origins, results)


def record_budget(change: Change, budget: int) -> None:
    _append(change, _Call.BUDGET, 0, budget, 0)


def trials_in(stored: bytes) -> list[int]:
    """Those whose results an entry holds, in its order."""
    entry = _verified(stored)
    call, rows, _, _ = _HEAD.unpack_from(entry)
    return _arrays(entry, rows)[1].tolist() if call in (_Call.TELL, _Call.OBSERVE) else []


def points_in(stored: bytes) -> Floats:
    """Those of an entry that holds results."""
    entry = _verified(stored)
    _, rows, dimensions, constraints = _HEAD.unpack_from(entry)
    return _split(_arrays(entry, rows)[2], rows, dimensions, constraints)[0]


def mark_of(stored: bytes) -> bytes:
    """By which to know an entry that holds results, and so may move. Empty for any other."""
    holds_results = len(stored) > _CRC_BYTES and stored[_CRC_BYTES] in (_Call.TELL, _Call.OBSERVE)
    return stored[:_MARK_BYTES] if holds_results else b""


def take_back(change: Change, last_entries: list[bytes]) -> None:
    change.cut_journal(len(last_entries), sum(map(_weight, last_entries)))


def put_back(change: Change, entries: list[bytes]) -> None:
    for stored in entries:
        change.append(stored, _weight(stored))


def _weight(stored: bytes) -> int:
    rows: int = _HEAD.unpack_from(stored, _CRC_BYTES)[1]
    return rows + _ENTRY_WEIGHT


def with_vectors(search: Search[Any], results: Results, vectors: Floats | None) -> Results:
    """`vectors` are those of `observations.vectors`."""
    if vectors is None:
        return results
    if search.problem.objectives > 1:
        return dataclasses.replace(results, objectives=vectors)
    return dataclasses.replace(results, residuals=vectors)


def replay(search: Search[Any], stored: bytes, spent_before: int, vectors: Floats | None = None) -> None:
    """`spent_before` is the part of the budget that was spent before this search was built."""
    entry = _verified(stored)
    call, rows, first, second = _HEAD.unpack_from(entry)
    match call:
        case _Call.ASK | _Call.HOLD | _Call.START:
            held, same = json.loads(entry[_HEAD.size :]) if call != _Call.ASK else ({}, ())
            if _checksum(Ask(first, held, tuple(same), call == _Call.START).put_to(search)) != second:
                raise ReplayError("the algorithm now proposes other points than the stored trials")
        case _Call.EXPECT:
            tickets, origins, points = _arrays(entry, rows)
            if not np.array_equal(search.expect(points.reshape(rows, first), origins), tickets):
                raise ReplayError("the algorithm now gives other tickets than the stored trials hold")
        case _Call.TELL:
            tickets, ids, numbers = _arrays(entry, rows)
            results = Results(ids, *_split(numbers, rows, first, second))
            search.tell(tickets, with_vectors(search, results, vectors))
        case _Call.OBSERVE:
            origins, ids, numbers = _arrays(entry, rows)
            results = Results(ids, *_split(numbers, rows, first, second), origins)
            search.observe(with_vectors(search, results, vectors))
        case _Call.BUDGET:
            search.set_budget(max(1, first - spent_before))
        case _:
            raise ReplayError(f"the journal holds an unknown call {call!r}")


def _verified(stored: bytes) -> bytes:
    entry = stored[_CRC_BYTES:]
    if len(entry) < _HEAD.size or stored[:_CRC_BYTES] != _crc(entry):
        raise ReplayError("the journal is damaged: an entry's checksum is wrong")
    return entry


def _append_results(change: Change, call: _Call, labels: Ints, results: Results) -> None:
    if rows := len(labels):
        body = _body([labels, results.ids], [results.points, results.values, results.constraints])
        _append(change, call, rows, results.points.shape[1], results.constraints.shape[1], body)


def _split(numbers: Floats, rows: int, dimensions: int, constraints: int) -> tuple[Floats, Floats, Floats]:
    """The points, values and constraints."""
    start, stop = rows * dimensions, rows * (dimensions + 1)
    return (
        numbers[:start].reshape(rows, dimensions),
        numbers[start:stop],
        numbers[stop:].reshape(rows, constraints),
    )


def _append(change: Change, call: _Call, rows: int, first: int, second: int, body: bytes = b"") -> None:
    if not change.study.stale:
        entry = _HEAD.pack(call, rows, first, second) + body
        change.append(_crc(entry) + entry, rows + _ENTRY_WEIGHT)


def _body(integers: list[Ints], floats: list[Floats]) -> bytes:
    parts = [each.astype(_INTEGER, copy=False).tobytes() for each in integers]
    return b"".join(parts + [each.astype(_FLOAT, copy=False).tobytes() for each in floats])


def _arrays(entry: bytes, rows: int) -> tuple[Ints, Ints, Floats]:
    """The body's two columns of integers and all its floats, which the search may keep and change."""
    words = np.frombuffer(entry, _INTEGER, offset=_HEAD.size).copy()
    return words[:rows], words[rows : 2 * rows], words[2 * rows :].view(_FLOAT)


def _crc(entry: bytes) -> bytes:
    return zlib.crc32(entry).to_bytes(_CRC_BYTES, "little")


def _checksum(proposals: Proposals) -> int:
    return zlib.crc32(_body([proposals.tickets, proposals.origins], [proposals.points]))
