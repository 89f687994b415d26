"""What to tell the user when a change of the space leaves results, trials or candidates outside it."""

import json
from collections.abc import Iterator

import numpy as np

from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_storage.rows import COMPLETED, PENDING, TrialRow
from manypeaks_storage.transactions import Reading

_PAGE_VALUES = 200_000


def remarks(reading: Reading, old: Definition, new: Definition) -> Iterator[str]:
    """Nothing for new bounds in a plain box, where it is plain what they leave out."""
    if old.space.is_plain and new.space.is_plain:
        return
    count, first = _newly_outside(reading, COMPLETED, old, new)
    if first:
        yield (
            f"{_counted(count, 'result')} now outside the study's space ({_example(first, new)}). Such "
            f"results are set aside, and count again if the space is widened"
        )
    count, first = _newly_outside(reading, PENDING, old, new)
    if first:
        yield (
            f"{_counted(count, 'pending trial')} now outside the study's space ({_example(first, new)}). "
            f"Such trials still take a result, but are not handed out again"
        )
    before, after = old.space.size or 0, new.space.size or 0
    if new.candidates and new.candidates == old.candidates and after < before:
        yield f"only {after} of the {new.candidates['count']} candidates now lie inside the space"


def _newly_outside(
    reading: Reading, state: str, old: Definition, new: Definition
) -> tuple[int, TrialRow | None]:
    count, first = 0, None
    for page in reading.pages(state, size=max(1, _PAGE_VALUES // (len(new.parameters) + 8))):
        outside = [page[row] for row in np.flatnonzero(~observations.locate(new, page, {})[1])]
        was_inside = np.flatnonzero(observations.locate(old, outside, {})[1] if outside else [])
        count += len(was_inside)
        first = first or (outside[was_inside[0]] if len(was_inside) else None)
    return count, first


def _counted(count: int, noun: str) -> str:
    return f"1 {noun} is" if count == 1 else f"{count} {noun}s are"


def _example(trial: TrialRow, definition: Definition) -> str:
    return f"trial {trial.id}: {definition.space.fault(json.loads(trial.used or trial.asked))}"
