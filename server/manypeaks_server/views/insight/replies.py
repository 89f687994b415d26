"""The replies to Predict and GetImportance, in the user's units and with their sign."""

from collections.abc import Iterable, Mapping

import numpy as np

from manypeaks_proto import limits, values
from manypeaks_proto.errors import FailedPreconditionError, InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.trials import outcomes
from manypeaks_server.views.insight import sample
from manypeaks_server.views.insight.models import Model, Models
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.goals import Objective
from manypeaks_swarm.insight import calibration
from manypeaks_swarm.insight.settings import IMPORTANCE
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import ParameterError, Range, Row, exactly

_MOST_NAMED = 10
_NUMBER_BYTES = 25  # as JSON
_NAME_BYTES = 4 * limits.NAME_LENGTH


def check(request: pb.PredictRequest) -> None:
    if not request.points:
        raise InvalidArgumentError('points is empty; give at least one, as in [{"params": {"t": 40}}]')
    checks.count("points", request.points, limits.PREDICTIONS)
    checks.count("output_names", request.output_names, limits.PREDICTED_OUTPUTS)
    if request.output_names and request.skip_outputs:
        raise InvalidArgumentError("give output_names or skip_outputs, not both")


def predictions(models: Models, request: pb.PredictRequest) -> pb.PredictResponse:
    definition, space = models.definition, models.definition.space
    rows = [_settings(definition, place, each.params) for place, each in enumerate(request.points)]
    reply = pb.PredictResponse(parameter_names=space.names)
    models.of(None)  # its refusal comes before any warning about an output
    outputs = _output_models(models, request, reply)
    size = definition.settings_bytes + sum(
        2 * (_NAME_BYTES + _NUMBER_BYTES * each.size) for each in outputs.values()
    )
    del rows[max(1, limits.REPLY_BYTES // size) :]
    points = space.encode(rows)[0] if space.listed is None else space.placed(rows)
    numbers, errors = expected(models, None, points)
    if moved := _moved(space, points, models.unvaried(None)):
        reply.warnings.append(f"{never_varied(space, moved)}, so a prediction at another setting is a guess")
    for row, value, error in zip(rows, numbers.tolist(), errors.tolist(), strict=True):
        prediction = reply.predictions.add(value=value, standard_error=error)
        values.put_all(prediction.params, zip(space.names, row, strict=True))
    for name in outputs:
        is_value = modelled_as(models, name) is None
        _put_output(
            reply.predictions, name, *(numbers, errors) if is_value else expected(models, name, points)
        )
    if feasibility := models.feasibility():
        for prediction, chance in zip(reply.predictions, feasibility.chances(points).tolist(), strict=True):
            prediction.feasible_chance = chance
    return reply


def _moved(space: Space, points: Floats, unvaried: Mapping[int, Floats]) -> list[int]:
    """Those of the unvaried parameters that have another setting at some of these points."""
    settings, present = space.parameter_settings(np.vstack([*unvaried.values(), points]))
    new = slice(len(unvaried), None)
    return [
        position
        for row, position in enumerate(unvaried)
        if (
            present[new, position]
            & ((settings[new, position] != settings[row, position]) | ~present[row, position])
        ).any()
    ]


def never_varied(space: Space, positions: list[int]) -> str:
    names = ", ".join(repr(space.names[position]) for position in positions[:_MOST_NAMED])
    return f"every result has the same setting of {names}{' and more' * (len(positions) > _MOST_NAMED)}"


def expected(models: Models, name: str | None, points: Floats) -> tuple[Floats, Floats]:
    """The numbers of this output, or else the values, and their standard errors."""
    if name is None:
        return _values(models, points)
    numbers, errors = models.of(name).predict(points)
    is_misfit = Objective(name) in models.definition.goals.objectives  # which is a sum of squares
    return np.maximum(numbers, 0.0) if is_misfit else numbers, errors


def _values(models: Models, points: Floats) -> tuple[Floats, Floats]:
    costs, errors = models.of(None).predict(points)
    if residuals := models.residuals():
        costs, errors = calibration.surer((costs, errors), residuals.sums_of_squares(points))
    is_misfit = models.definition.goals.value_is_misfit
    return (np.maximum(costs, 0.0) if is_misfit else costs * models.definition.sign) + 0.0, errors


def _put_output(messages: Iterable[study_pb2.Prediction], name: str, numbers: Floats, errors: Floats) -> None:
    for message, each, error in zip(messages, numbers.tolist(), errors.tolist(), strict=True):
        values.put_numbers(message.outputs[name], each)
        values.put_numbers(message.output_standard_errors[name], error)


def _output_models(models: Models, request: pb.PredictRequest, reply: pb.PredictResponse) -> dict[str, Model]:
    """An output that was not asked for by name is left out, with a warning, rather than refused."""
    if request.skip_outputs or request.output_names:
        return {name: models.of(modelled_as(models, name)) for name in request.output_names}
    names, found = list(models.tables()), {}
    if len(names) > limits.PREDICTED_OUTPUTS:
        reply.warnings.append(
            f"only the first {limits.PREDICTED_OUTPUTS} of {len(names)} outputs are predicted; ask for the "
            "others by name"
        )
    for name in names[: limits.PREDICTED_OUTPUTS]:
        try:
            found[name] = models.of(modelled_as(models, name))
        except FailedPreconditionError as error:
            reply.warnings.append(str(error))
    return found


def modelled_as(models: Models, name: str) -> str | None:
    """The first objective is the value."""
    objectives = models.definition.goals.objectives
    return None if objectives and objectives[0].name == name else name


def _settings(definition: Definition, place: int, params: Mapping[str, study_pb2.Value]) -> Row:
    space = definition.space
    try:
        row = outcomes.settings(params, definition, None, "a prediction")
        for parameter, value in zip(space.parameters, row, strict=True):
            if value is not None and isinstance(parameter, Range):
                _check_allowed(parameter, float(value))
            elif value is not None:
                exactly(parameter, value)
        if not space.is_plain:
            _check_inside(space, row)
    except (InvalidArgumentError, ParameterError) as error:
        raise InvalidArgumentError(f"points[{place}]: {error}") from None
    return row


def _check_inside(space: Space, row: Row) -> None:
    """Settings between the candidates are allowed, but the model's axes end where the candidates do."""
    if fault := space.fault(row, between_candidates=True):
        raise InvalidArgumentError(fault)
    for axis, position in zip(space.axes, space.columns, strict=True) if space.listed is not None else ():
        value = row[position]
        if (
            isinstance(axis, Range)
            and value is not None
            and not (axis.periodic or axis.low <= float(value) <= axis.high)
        ):
            raise InvalidArgumentError(
                f"parameter {axis.name!r}: {value:.15g} is beyond the candidates, which go from "
                f"{axis.low:.15g} to {axis.high:.15g}"
            )


def _check_allowed(parameter: Range, value: float) -> None:
    """The model would answer for the nearest setting that the study allows, which is not what was asked."""
    low, high, step = parameter.low, parameter.high, parameter.step
    start = f"parameter {parameter.name!r}: {value:.15g} is"
    if not (parameter.periodic or low <= value <= high):
        raise InvalidArgumentError(f"{start} outside its bounds, {low:.15g} to {high:.15g}")
    if step and sample.is_between_steps(parameter, np.array(value)):
        raise InvalidArgumentError(f"{start} not one of its steps of {step:.15g} from {low:.15g}")


def importance(models: Models, request: pb.GetImportanceRequest) -> pb.GetImportanceResponse:
    name = modelled_as(models, request.output) if request.output else None
    shares, explained = models.shares(name), models.of(name).explained
    reply = pb.GetImportanceResponse(shares=shares, explained=explained, parameter_names=list(shares))
    if unvaried := list(models.unvaried(name)):
        reply.warnings.append(
            f"{never_varied(models.definition.space, unvaried)}. Such a parameter gets no share, "
            "though it may matter"
        )
    if explained < IMPORTANCE.doubtful_below:
        reply.warnings.append(
            f"the model explains only {explained:.0%} of the variation, so these shares are "
            "rough; more results will help"
        )
    return reply
