"""The outputs in an overview. Numbers go beside their trials, and curves into plots."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_server import told
from manypeaks_server.trials import states
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.goals import Goals, Outputs

_MOST_CURVES = 4  # outputs in one reply
MOST_NUMBERS = 100  # outputs of one trial


def of_trials(reading: Reading, ids: Sequence[int]) -> Iterator[Outputs]:
    rows = {row.id: row for row in states.find(reading, list(ids))}
    return (each.outputs if each else {} for each in told.of_each(reading, (rows[number] for number in ids)))


def fill_numbers(goals: Goals, messages: Iterable[Any], results: Iterable[Outputs]) -> None:
    for message, outputs in zip(messages, results, strict=True):
        numbers = (name for name in goals.outputs if name in outputs and outputs[name].size == 1)
        for name in itertools.islice(numbers, MOST_NUMBERS):
            message.outputs[name].number = outputs[name].item()


def curve_names(goals: Goals, results: Sequence[Outputs]) -> list[str]:
    """The outputs that are curves, apart from mere axes. Those with a target come first."""
    axes = {output.axis for output in goals.outputs.values()}
    curves = [
        output
        for name, output in goals.outputs.items()
        if (name not in axes or output.target is not None)
        and (output.length > 1 or any(name in each and each[name].size > 1 for each in results))
    ]
    return [output.name for output in sorted(curves, key=lambda output: output.target is None)]


def curves_from(first: str, names: list[str]) -> list[str]:
    if first and first not in names:
        none = f"there is no curve {first[:60]!r} to draw, nor any other"
        raise InvalidArgumentError(unknown_name("curve", first, names) if names else none)
    start = names.index(first) if first else 0
    return names[start : start + _MOST_CURVES]
