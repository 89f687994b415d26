"""The journal: every call made on a study's search since its checkpoint, so that they can be made again.

Results only go into the journal. The search reads them from there when it is next needed, so a tell never
waits for an algorithm, and no fault in an algorithm can lose a result.
"""

import zlib
from typing import Any

import numpy as np

from manypeaks_storage.transactions import Change
from manypeaks_swarm import snapshot
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Proposals, Search

_ENTRY_WEIGHT = 3  # replaying any entry costs about as much as three more points in it


class ReplayError(Exception):
    """The search did not do again what it did before."""


def invalidate(change: Change) -> None:
    """Have the search rebuilt from the trials when it is next needed."""
    change.study.stale = True
    change.study.exhausted = False


def record_ask(change: Change, count: int, proposals: Proposals) -> None:
    _append(change, len(proposals.tickets), call="ask", count=count, check=_checksum(proposals))


def record_expect(change: Change, points: Floats, tickets: Ints) -> None:
    _append(change, len(tickets), call="expect", points=points, tickets=tickets)


def record_tell(change: Change, tickets: Ints, results: Results) -> None:
    if len(results):
        _append(change, len(results), call="tell", tickets=tickets, **vars(results))


def record_observe(change: Change, results: Results) -> None:
    if len(results):
        _append(change, len(results), call="observe", **vars(results))


def record_budget(change: Change, budget: int) -> None:
    _append(change, 0, call="budget", budget=budget)


def replay(search: Search[Any], stored: bytes, spent_before: int) -> None:
    """`spent_before` is the part of the budget that was spent before this search was built."""
    entry = snapshot.loads_flat(stored)
    match entry.pop("call"):
        case "ask":
            if _checksum(search.ask(entry["count"])) != entry["check"]:
                raise ReplayError("the algorithm now proposes other points than the stored trials")
        case "expect":
            if not np.array_equal(search.expect(entry["points"]), entry["tickets"]):
                raise ReplayError("the algorithm now gives other tickets than the stored trials hold")
        case "tell":
            tickets = entry.pop("tickets")
            search.tell(tickets, Results(**entry))
        case "observe":
            search.observe(Results(**entry))
        case "budget":
            search.set_budget(max(1, entry["budget"] - spent_before))
        case unknown:
            raise ReplayError(f"the journal holds an unknown call {unknown!r}")


def _append(change: Change, size: int, **entry: Any) -> None:
    if not change.study.stale:
        change.append(snapshot.dumps_flat(entry), size + _ENTRY_WEIGHT)


def _checksum(proposals: Proposals) -> int:
    return zlib.crc32(
        proposals.points.astype("<f8").tobytes(), zlib.crc32(proposals.tickets.astype("<i8").tobytes())
    )
