"""Which trials a request asks for, and in what order."""

import operator

import numpy as np

from manypeaks_proto import limits
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.trials.leases import Leases
from manypeaks_server.views import messages
from manypeaks_server.views.listing import columns
from manypeaks_server.views.listing.columns import STATE, Column, Condition
from manypeaks_server.views.listing.index import Index
from manypeaks_storage.rows import EXPIRED, STATES
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Ints


def is_plain(request: pb.ListTrialsRequest) -> bool:
    """Whether it is in order of id and at most by state, which the database answers by itself."""
    names = ("trials", "starred", "order_by", "descending", "where", "search", "skip")
    return not any(getattr(request, name) for name in names)


def list_trials(
    reading: Reading, request: pb.ListTrialsRequest, index: Index, leases: Leases
) -> pb.ListTrialsResponse:
    """Here a page's token is its position in the list."""
    checks.between("skip", request.skip, 0)
    start = checks.page_start(request.page_token) if request.page_token else request.skip
    ids = _selected(reading, request, index, leases)
    wanted = ids[start : start + checks.page_size(request.page_size)].tolist()
    reply = messages.named_trials(reading, wanted, leases, skip_outputs=request.skip_outputs)
    reply.total, end = len(ids), start + len(reply.trials)
    reply.next_page_token = str(end) if end < len(ids) else ""
    return reply


def _selected(reading: Reading, request: pb.ListTrialsRequest, index: Index, leases: Leases) -> Ints:
    known = columns.all_of(Definition.parse(reading.study.definition))
    conditions, ids = _conditions(request, known), _named(reading, request)
    order = None if request.order_by in ("", "id") else columns.named("order_by", request.order_by, known)
    if wanted := [each.column for each in conditions] + ([order] if order else []):
        cells = dict(index.cells(reading, wanted))
        cells[STATE.name] = cells[STATE.name].copy()
        cells[STATE.name][[trial.id - 1 for trial in leases.lapsed(reading)]] = STATES.index(EXPIRED)
        for each in conditions:
            ids = ids[each.holds(cells[each.column.name][ids - 1])]
        if order:
            return ids[_order(cells[order.name][ids - 1], request.descending)]
    return ids[::-1] if request.descending else ids


def _conditions(request: pb.ListTrialsRequest, known: dict[str, Column]) -> list[Condition]:
    checks.count("where", request.where, limits.CONDITIONS)
    conditions = [columns.condition(text, known) for text in request.where]
    if state := messages.state_of(request):
        conditions.append(Condition(STATE, operator.eq, STATES.index(state)))
    return conditions + ([columns.mentioning(request.search)] if request.search else [])


def _named(reading: Reading, request: pb.ListTrialsRequest) -> Ints:
    checks.count("trials", request.trials)
    ids = np.unique(request.trials[:]) if request.trials else np.arange(1, reading.study.last_trial + 1)
    if request.starred:
        ids = ids[np.isin(ids, [each.trial for each in reading.starred()])]
    found: Ints = ids[(ids >= 1) & (ids <= reading.study.last_trial)]
    return found


def _order(cells: np.ndarray, descending: bool) -> Ints:
    blank = columns.are_blank(cells)
    if cells.dtype == object:
        words = sorted(set(cells), key=lambda word: (word.casefold(), word))
        ranks = {word: rank for rank, word in enumerate(words)}
        cells = np.fromiter(map(ranks.get, cells), float, len(cells))
    return np.argsort(np.where(blank, np.nan, -cells if descending else cells), kind="stable")
