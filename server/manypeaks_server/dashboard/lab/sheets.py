"""The sheets of a round: writing one, and importing one after its preview has been confirmed."""

import contextlib
from collections.abc import Sequence
from typing import Any

from manypeaks_files.importing import stored
from manypeaks_files.importing.planning import Options, Planner
from manypeaks_files.importing.stored import Call
from manypeaks_files.importing.storing import Delivery
from manypeaks_files.sheets import reading, sheet_writer, writing
from manypeaks_files.sheets.table import text_of
from manypeaks_proto import errors, values
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2
from manypeaks_server.dashboard.lab import apart, preview, wording

_MOST_HEADINGS = 200  # to choose from; a curve may have thousands
_FAULTS = (errors.InvalidArgumentError, errors.ConflictError, errors.FailedPreconditionError)


def waiting(call: Call, name: str, trials: Sequence[int], kind: str) -> bytes:
    """A sheet to fill in: these trials, or else all that wait. One with a lease is some worker's."""
    if kind not in writing.FORMATS:
        raise errors.InvalidArgumentError(unknown_name("format", kind, list(writing.FORMATS)))
    study = _study(call, name)
    pending = stored.messages(call, name, state=study_pb2.TRIAL_STATE_PENDING, trials=trials)
    proposals = [
        (each.id, values.get_all(each.params), dict(each.metadata))
        for each in pending
        if not each.HasField("lease_expires_at")
    ]
    if not proposals:
        raise errors.FailedPreconditionError("no experiment is waiting for a result from the bench")
    return writing.to_bytes(sheet_writer.of_proposals(study, proposals), kind)


def upload(call: Call, name: str, content: bytes, options: Options, confirmed: str) -> dict[str, Any]:
    """The preview. If its digest is the one that was `confirmed`, the sheet is `stored` too.

    Nothing is kept between a preview and its confirmation, so any server of the database can take either.
    """
    reply, delivery = apart.run(_examine, call, _study(call, name), content, options, confirmed)
    if delivery:
        imported, _ = delivery.store(call)  # the preview has had the warnings
        reply["stored"] = imported.told + imported.added
    return reply


def _study(call: Call, name: str) -> study_pb2.Study:
    study: study_pb2.Study = call(pb.GetStudyRequest(study=name, skip_settled=True)).study
    return study


def _examine(
    call: Call, study: study_pb2.Study, content: bytes, options: Options, confirmed: str
) -> tuple[dict[str, Any], Delivery | None]:
    planner = Planner(call, study, options)
    try:
        delivery = Delivery(study, planner.plan(content))
        replies = delivery.check(call)
    except _FAULTS as error:
        faults, asks = wording.for_page(str(error).split("\n  "))
        return {"faults": faults, "asks": asks, **_choices(planner, content, options, asks)}, None
    reply = preview.preview(delivery.plan, planner.trials, replies)
    reply["digest"] += study.uid
    reply["warnings"], asks = wording.for_page(reply["warnings"])
    reply |= {"faults": [], "asks": asks, **_choices(planner, content, options, asks)}
    return reply, delivery if reply["digest"] == confirmed else None


def _choices(planner: Planner, content: bytes, options: Options, asks: list[str]) -> dict[str, Any]:
    """What the page's controls offer for this file."""
    search, worksheets = planner.search, []
    if options.sheet or "sheet" in asks:
        with contextlib.suppress(errors.InvalidArgumentError):
            worksheets = reading.worksheet_titles(content)
    return {
        "worksheets": worksheets,
        "headings": list(dict.fromkeys(filter(None, map(text_of, search.likeliest[:_MOST_HEADINGS])))),
        "columns": search.nameable(),
        "percentages": [search.headings.write(role) for role in planner.percent_columns],
    }
