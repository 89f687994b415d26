"""Puts the reply to GetComparison together."""

from collections.abc import Sequence

from manypeaks_proto import limits
from manypeaks_proto.errors import FailedPreconditionError, InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.searches.cache import Found
from manypeaks_server.trials import states
from manypeaks_server.trials.leases import Leases
from manypeaks_server.views import messages
from manypeaks_server.views.comparison import differences, history, sentences
from manypeaks_server.views.comparison.ranking import Ranking
from manypeaks_server.views.overview import outputs, plots
from manypeaks_server.views.overview.axes import LINES
from manypeaks_server.views.overview.curve_plot import DASHES, Look
from manypeaks_storage.rows import COMPLETED, TrialRow
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.goals import Goals, Outputs


def check(trials: Sequence[int]) -> None:
    checks.count("trials", trials, limits.COMPARED)
    if repeated := [number for number in trials if list(trials).count(number) > 1]:
        raise InvalidArgumentError(f"trials: trial {repeated[0]} is named twice")


def comparison(
    reading: Reading, request: pb.GetComparisonRequest, found: Found, leases: Leases
) -> pb.GetComparisonResponse:
    definition, ranking = Definition.of(reading), Ranking(reading, found)
    rows = states.find(reading, request.trials or ranking.of_most_interest())
    _check_completed(rows)
    reply = pb.GetComparisonResponse(
        study=messages.study(reading, leases),
        margin=found.margin,
        optimum_count=ranking.count,
        last_trial=reading.study.last_trial,
    )
    ids = [row.id for row in rows]
    results = list(outputs.of_trials(reading, ids))
    for row, colour in zip(rows, LINES, strict=False):
        design = reply.designs.add(colour=colour)
        design.trial.CopyFrom(messages.named_trials(reading, [row.id], leases, skip_outputs=True).trials[0])
        design.trial.ClearField("retractions")
        ranking.place(design, row)
        if request.history and design.rank:
            history.fill(design, reading, ranking.surroundings(row))
    outputs.fill_numbers(definition.goals, [each.trial for each in reply.designs], results)
    reply.differences.extend(differences.of(definition, reply.designs))
    reply.sentences.extend(sentences.about(definition, reply, results))
    _add_curves(reply, definition.goals, results, request.curve)
    return reply


def _check_completed(rows: Sequence[TrialRow]) -> None:
    for row in rows if len(rows) > 1 else ():
        if row.state != COMPLETED:
            raise FailedPreconditionError(
                f"trial {row.id} is {row.state.lower()}; only completed trials can be compared"
            )


def _add_curves(
    reply: pb.GetComparisonResponse, goals: Goals, results: Sequence[Outputs], first: str
) -> None:
    reply.curve_names.extend(outputs.curve_names(goals, results))
    if any(results):
        chosen = outputs.curves_from(first, list(reply.curve_names))
        room = limits.REPLY_BYTES - reply.ByteSize()
        looks = [Look(each.name, each.name, each.colour, DASHES[at]) for at, each in enumerate(reply.designs)]
        reply.plots.extend(plots.curves(goals, chosen, list(zip(looks, results, strict=True)), room))
