"""Stars and kept files, on the trials and optima that users read."""

from collections.abc import Sequence

from manypeaks_proto.v1 import study_pb2
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.trials import states
from manypeaks_storage.rows import COMPLETED, Annotation
from manypeaks_storage.transactions import Reading

# A distance in the unit cube. Refining moves an optimum less than this; a star further off is another design.
_SAME_DESIGN = 0.05


def fill(message: study_pb2.Trial | study_pb2.Optimum, annotation: Annotation | None) -> None:
    if annotation:
        message.files = annotation.files
        fill_star(message, annotation)


def fill_star(message: study_pb2.Trial | study_pb2.Optimum, annotation: Annotation | None) -> None:
    if annotation and annotation.starred_at is not None:
        message.star.trial, message.star.reason = annotation.trial, annotation.reason
        message.star.starred_at = annotation.starred_at


def inherited(reading: Reading, definition: Definition, optima: Sequence[int]) -> dict[int, Annotation]:
    """By the trial of an optimum that has no star of its own: the newest star on a trial just beside it."""
    stars, listed = {each.trial: each for each in reading.starred()}, set(optima)
    others = sorted(stars.keys() - listed, key=lambda number: stars[number].starred_at or 0)
    rows = [row for row in states.find(reading, others) if row.state == COMPLETED]
    if not (rows and optima) or definition.goals.are_several or definition.candidates:
        return {}
    heirs = states.find(reading, optima)
    places, found = observations.locate(definition, heirs, {})[0], {}
    for row, point in zip(rows, observations.locate(definition, rows, {})[0], strict=True):
        distances = definition.space.distance(places, point)
        heir = heirs[int(distances.argmin())]
        if distances.min() <= _SAME_DESIGN and heir.id not in stars:
            found[heir.id] = stars[row.id]
    return found
