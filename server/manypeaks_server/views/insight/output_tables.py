"""Each output of a study as a table, with a row for each result that has it."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from manypeaks_proto import limits
from manypeaks_server.definition import Definition
from manypeaks_server.told import Told
from manypeaks_server.views.insight.sample import Sample
from manypeaks_storage.rows import outputs_bytes
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.goals import Goals
from manypeaks_swarm.insight import thinning

_MOST_RESULTS = 400
_MOST_BYTES = 32_000_000  # of outputs; 26 of the largest results fit


class Table(NamedTuple):
    points: Floats
    numbers: Floats  # one for each point, or a curve for each; all are finite


def keys_to_read(definition: Definition, sample: Sample, usable: Bools) -> list[tuple[Floats, str]]:
    """The points and keys of as many `usable` results as there is room for, spread over the space."""
    rows = [(key, row) for row in np.flatnonzero(usable) if (key := sample.outputs[row])]
    rows.sort(key=lambda each: (sample.points[each[1]].tolist(), each[0]))
    points = sample.points[[row for _, row in rows]]
    order = thinning.farthest_first(definition.space, points, _MOST_RESULTS)[0]
    room = np.cumsum([outputs_bytes(rows[place][0]) for place in order]) <= _MOST_BYTES
    return [(points[place], rows[place][0]) for place in order[room]]


def read(reading: Reading, goals: Goals, wanted: list[tuple[Floats, str]]) -> dict[str, Table]:
    """The declared outputs come first. An axis that only serves to interpolate is left out.

    Among several objectives, the misfit has a table as the others do.
    """
    rows: dict[str, list[tuple[Floats, Floats]]] = defaultdict(list, {name: [] for name in goals.outputs})
    misfits = [each for each in goals.objectives if goals.are_several and each.output is None]
    rows |= {each.name: [] for each in misfits}
    interpolated = [each for each in goals.targets if each.is_interpolated]
    kept = {each.axis for each in goals.outputs.values() if not each.is_interpolated} | set(goals.outputs)
    dropped = {each.axis for each in interpolated} - kept
    for (point, _), content in zip(wanted, reading.outputs(key for _, key in wanted), strict=True):
        told = Told.unpack(content or b"").outputs
        outputs = {name: numbers for name, numbers in told.items() if name not in dropped}
        outputs |= {each.name: np.array(goals.measure(each, told)) for each in misfits}
        for each in interpolated:
            outputs.pop(each.name, None)
            with contextlib.suppress(ValueError):
                outputs[each.name] = each.compared(told)
        for name, numbers in outputs.items():
            if name in rows or len(rows) < limits.OUTPUTS:
                rows[name].append((point, numbers))
    return {name: _table(each) for name, each in rows.items()}


def residuals(goals: Goals, tables: Mapping[str, Table]) -> Table:
    """Every completed result has all the outputs with a target, so their tables have the same rows."""
    points, parts = tables[goals.targets[0].name].points, []
    for each in goals.targets:
        numbers = tables[each.name].numbers.reshape(len(points), each.length)
        parts.append(each.residuals_of(numbers))
    return Table(points, np.hstack(parts))


def _table(rows: list[tuple[Floats, Floats]]) -> Table:
    """Of the rows that are finite and have the commonest length. A curve of one point is a number."""
    rows = [(point, numbers) for point, numbers in rows if numbers.size and np.isfinite(numbers).all()]
    usual = Counter(numbers.size for _, numbers in rows).most_common(1)
    rows = [(point, numbers.squeeze()) for point, numbers in rows if numbers.size == usual[0][0]]
    return Table(np.array([point for point, _ in rows]), np.array([numbers for _, numbers in rows]))
