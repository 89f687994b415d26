"""The reply to GetSlices."""

from collections.abc import Iterator, Sequence

import numpy as np

from manypeaks_proto import limits, values
from manypeaks_proto.errors import FailedPreconditionError, InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.views.insight import replies, slice_plot
from manypeaks_server.views.insight.models import Models
from manypeaks_server.views.overview import axes
from manypeaks_storage.rows import TrialRow
from manypeaks_swarm.insight.settings import IMPORTANCE, SLICES
from manypeaks_swarm.insight.slicing import Slicer, Stretch
from manypeaks_swarm.space.parameters import Row

Line = pb.GetSlicesResponse.Line


def check(request: pb.GetSlicesRequest) -> None:
    if not request.trials:
        raise InvalidArgumentError("trials is empty; name from one to three trials to slice through")
    checks.count("trials", request.trials, limits.COMPARED)
    checks.count("parameter_names", request.parameter_names, limits.SLICED)


def slices(models: Models, request: pb.GetSlicesRequest, trials: Sequence[TrialRow]) -> pb.GetSlicesResponse:
    definition, reply = models.definition, pb.GetSlicesResponse()
    positions = _positions(definition, request.parameter_names)
    name = replies.modelled_as(models, request.output) if request.output else None
    try:
        model = models.of(name)
    except FailedPreconditionError as error:
        return pb.GetSlicesResponse(warnings=[f"There is no model to slice: {error}."])
    if model.size > 1:
        raise InvalidArgumentError(f"output {name!r} is a curve; only a number can be sliced")
    residuals = None if name else models.residuals()
    reply.explained = max(model.explained, residuals.explained if residuals else 0.0)
    rows, slicer = _rows(definition, trials), Slicer(definition.space)
    for position in positions:
        lines = [
            _line(models, name, trial, position, stretch)
            for trial, row in rows.items()
            for stretch in slicer.stretches(row, position, list(rows.values()))
        ]
        if lines:
            reply.slices.add(parameter=definition.space.names[position], lines=lines)
    slice_plot.draw(reply, definition, name, {each.id: rows.get(each.id) for each in trials})
    reply.caption = " ".join(_caption(models, slicer, positions))
    reply.warnings.extend(_warnings(models, name, reply, [each.id for each in trials if each.id not in rows]))
    return reply


def _positions(definition: Definition, names: Sequence[str]) -> list[int]:
    known = list(definition.space.names)
    for name in names:
        if name not in known:
            raise InvalidArgumentError(unknown_name("parameter", name, known))
    return list(map(known.index, dict.fromkeys(names))) or axes.varying(definition)[: limits.SLICED]


def _rows(definition: Definition, trials: Sequence[TrialRow]) -> dict[int, Row]:
    """The settings of those that lie in the space. One that is out by a weighing error is moved in."""
    space, rows = definition.space, observations.parse_all(each.used or each.asked for each in trials)
    points, inside = observations.locate(definition, trials, {})
    return {
        trial.id: space.decode(point[None])[0] if space.fault(row) else row
        for trial, row, point, is_inside in zip(trials, rows, points, inside, strict=True)
        if is_inside
    }


def _line(models: Models, name: str | None, trial: int, position: int, stretch: Stretch) -> Line:
    numbers, errors = replies.expected(models, name, stretch.points)
    feasibility = models.feasibility()
    chances = feasibility.chances(stretch.points) if feasibility else np.empty(0)
    line = Line(trial=trial, values=numbers, standard_errors=errors, feasible_chances=chances)
    for row in stretch.rows:
        if (setting := row[position]) is not None:
            values.put(line.settings.add(), setting)
    return line


def _caption(models: Models, slicer: Slicer, positions: Sequence[int]) -> Iterator[str]:
    space = models.definition.space
    yield "Each line is what a model of the results expects if that one parameter moves away from the dot."
    yield "A flatter line means that the setting matters less."
    yield (
        f"The band is {slice_plot.DEVIATIONS:.3f} standard errors to either side: it holds the true value "
        f"about nine times in ten{', noise aside' * models.definition.noisy}."
    )
    sliced = [space.parameters[position] for position in positions]
    if any(not each.ordered and each.levels > SLICES.choices for each in sliced):
        yield f"Of many choices, an even sample of {SLICES.choices} is drawn."
    if any(map(slicer.is_share, positions)):
        yield "In a mixture, the other shares make up the difference and keep their proportions."
    if space.rules:
        yield "A line ends where a rule or a bound would be broken."
    if space.has_conditions:
        yield "A setting that would bring in further parameters is left out."
    if space.listed is not None:
        yield "The lines also run between the candidates, where there may be nothing to evaluate."
    if models.feasibility():
        yield "A red cross marks a setting that is more likely than not to fail or to break a constraint."


def _warnings(
    models: Models, name: str | None, reply: pb.GetSlicesResponse, outside: Sequence[int]
) -> Iterator[str]:
    if reply.explained < IMPORTANCE.doubtful_below:
        yield (
            f"The model is poor: it explains only {reply.explained:.0%} of the variation over the whole "
            "space. Trust a line only close to its dot, where the band is narrow. More results will help."
        )
    if unvaried := list(models.unvaried(name)):
        yield f"Some lines are guesses: {replies.never_varied(models.definition.space, unvaried)}."
    for trial in outside:
        yield f"Trial {trial} has no lines, since it lies outside what the study now allows."
