"""Trials as the search sees them: tickets, points in the unit cube, and results.

A live search and a rebuilt one must get the same results to the last bit, or their optima would differ.
"""

import json
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from manypeaks_proto import limits, score_errors
from manypeaks_server import told
from manypeaks_server.definition import Definition
from manypeaks_storage.rows import EXPIRED, PENDING, TrialRow
from manypeaks_storage.transactions import Change, Reading
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.results import Results
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Value

# Asked for the upper bound of 5 and weighed 5.02: that is a result at the bound, not one to set aside.
_OVERSHOOT = 0.02
_ROUNDING = 1e-12  # of the cube's side, in the trip from a point to its settings and back
_MOST_PADDING = 100_000


def set_ticket(change: Change, trial: TrialRow, ticket: int | None, point: bytes | None = None) -> None:
    if trial.state != PENDING:  # then it is an offer while it holds a ticket
        change.study.offers += (ticket is not None) - (trial.ticket is not None)
    trial.ticket, trial.point = ticket, point
    change.save(trial)


def is_abandoned(trial: TrialRow) -> bool:
    """Its lease ran out so often that the search takes its point for a failure."""
    return trial.state == EXPIRED and trial.lapses >= limits.LAPSES


def lacks_outputs(trial: TrialRow) -> bool:
    """It worked, but new goals cannot use what it gave. The search is told nothing of it."""
    return trial.outputs is not None and (trial.error or "").startswith(score_errors.LACKING)


def pack(points: Floats) -> bytes:
    return points.astype("<f8", copy=False).tobytes()


def unpack(packed: bytes | bytearray, dimensions: int) -> Floats:
    return np.frombuffer(packed, "<f8").reshape(-1, dimensions)


def locate(
    definition: Definition, trials: Sequence[TrialRow], known: Mapping[int, bytes]
) -> tuple[Floats, Bools]:
    """Where each trial was evaluated, and whether that is inside the space.

    `known` gives, by trial id, the packed points that need not be worked out from the settings.
    """
    space = definition.space
    blank = bytes(8 * space.dimensions)
    points = unpack(bytearray().join([known.get(trial.id, blank) for trial in trials]), space.dimensions)
    inside = np.ones(len(trials), dtype=bool)
    if rows := [row for row, trial in enumerate(trials) if trial.id not in known]:
        sought = [trials[row] for row in rows]
        encoded, beyond = space.encode(parse_all(each.used or each.asked for each in sought))
        points[rows] = _as_proposed(space, sought, encoded)
        inside[rows] = beyond == 0
        for outside in (False, True):
            near = [row for row in np.flatnonzero(beyond > 0) if bool(sought[row].outside) is outside]
            if near:
                inside[np.take(rows, near)] = _is_weighing_error(
                    space, [sought[row] for row in near], outside
                )
    return points, inside


def _is_weighing_error(space: Space, trials: Sequence[TrialRow], outside: bool) -> Bools:
    """It is if a trial was meant to be inside and missed by little. Of an outside result, shares that add up
    to nearly the right total are taken to have been meant so.
    """
    used = space.encode(parse_all(each.used or each.asked for each in trials), measured=True)[1]
    meant = space.encode(parse_all(each.asked for each in trials), measured=outside)[1]
    counts: Bools = (used <= _OVERSHOOT) & (meant == 0)
    return counts


def locate_asked(definition: Definition, trials: Sequence[TrialRow]) -> tuple[Floats, Bools]:
    """Each trial's point as it was asked for, and whether the study could still ask for it."""
    space = definition.space
    asked = parse_all(trial.asked for trial in trials)
    points, beyond = space.encode(asked)
    grids = [position for position, parameter in enumerate(space.parameters) if parameter.levels]
    on_grid = [
        all(old[position] == new[position] for position in grids) and old.count(None) == new.count(None)
        for old, new in zip(asked, space.decode(points), strict=True)
    ]
    return _as_proposed(space, trials, points), (beyond == 0) & np.array(on_grid, dtype=bool)


def _as_proposed(space: Space, trials: Sequence[TrialRow], encoded: Floats) -> Floats:
    """Undoes the rounding in the trip from a point to its settings and back.

    A proposed coordinate counts only where it still leads to the encoded one: the setting may have been
    adjusted, or the bounds changed. Rules tie the coordinates together, so there it is all or none. An update
    may also have changed the number of axes. A candidate has one point, which no trip rounds.
    """
    if space.listed is not None:
        return encoded
    size = 8 * space.dimensions
    if rows := [row for row, trial in enumerate(trials) if trial.proposed and len(trial.proposed) == size]:
        own = unpack(b"".join(trials[row].proposed or b"" for row in rows), space.dimensions)
        if space.is_plain:
            own = space.snap(own)
            holds = space.points(space.settings(own)) == encoded[rows]
        else:
            holds = (np.abs(space.difference(own, encoded[rows])) <= _ROUNDING).all(axis=1, keepdims=True)
        encoded[rows] = np.where(holds, own, encoded[rows])
    return encoded


def origins(trials: Sequence[TrialRow]) -> Ints:
    return np.array([trial.origin for trial in trials], dtype=np.int64)


def of_like_width(trials: list[TrialRow]) -> list[list[TrialRow]]:
    """Groups to give to `results`, which pads each trial's constraints to the most that any has."""
    widths = [trial.constraints.count(",") + 1 if trial.constraints else 0 for trial in trials]
    if len(trials) * max(widths, default=0) - sum(widths) <= _MOST_PADDING:
        return [trials]
    groups: dict[int, list[TrialRow]] = {}
    for trial, width in zip(trials, widths, strict=True):
        groups.setdefault(width.bit_length(), []).append(trial)
    return list(groups.values())


def results(definition: Definition, trials: Sequence[TrialRow], points: Floats) -> Results:
    """What the search is told of these trials. Any that has no value is a failure."""
    values = np.array([trial.value for trial in trials], dtype=np.float64) * definition.sign
    given = {row: json.loads(trial.constraints) for row, trial in enumerate(trials) if trial.constraints}
    constraints = np.full((len(trials), max(map(len, given.values()), default=0)), np.nan)
    for row, numbers in given.items():
        constraints[row, : len(numbers)] = numbers
    ids = np.array([trial.id for trial in trials], dtype=np.int64)
    return Results(ids, points, values, constraints, origins(trials))


def vectors(reading: Reading, definition: Definition, trials: Sequence[TrialRow]) -> Floats | None:
    """To go with their `results`: the residuals of a fit, or several objectives."""
    goals = definition.goals
    if not goals.width:
        return None
    matrix = np.full((len(trials), goals.width), np.nan)
    rows = [row for row, trial in enumerate(trials) if trial.value is not None]
    for row, result in zip(rows, told.of_each(reading, (trials[row] for row in rows)), strict=True):
        if result is not None:
            matrix[row] = goals.vector(result.outputs)
    if goals.are_several:  # another processor may have summed the stored misfit in another order
        matrix[rows, 0] = [definition.sign * (trials[row].value or 0.0) for row in rows]
    return matrix


def parse_all(settings: Iterable[str]) -> list[list[Value | None]]:
    rows: list[list[Value | None]] = json.loads("[" + ",".join(settings) + "]")
    return rows
