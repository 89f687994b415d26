"""The rules for creating, reopening and changing a study."""

import dataclasses
import hashlib
import logging
import secrets
from collections.abc import Callable, Iterator
from typing import Any

from google.protobuf.message import Message

from manypeaks_proto import limits, values
from manypeaks_proto.errors import AlreadyExistsError, InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.searches import journal
from manypeaks_server.spaces import attachments
from manypeaks_server.studies import declarations, narrowing, parameters, reopening, settling, starts
from manypeaks_storage.rows import StudyRow
from manypeaks_storage.transactions import Change
from manypeaks_swarm import registry

_log = logging.getLogger("manypeaks.server")
_Defining = service_pb2.CreateStudyRequest | service_pb2.UpdateStudyRequest
_DISTANCES = ("within", "tolerance")
_CLEARABLE = (*_DISTANCES, "rules", "candidates", "start")
_SIMPLE_SETTINGS = ("maximize", "noisy", "stop_when_settled", *_DISTANCES)


def new_study(request: service_pb2.CreateStudyRequest) -> tuple[StudyRow, Callable[[Change], None]]:
    """Its row, and what stores the rest of it."""
    if not request.HasField("budget"):
        raise InvalidArgumentError("budget is missing: say how many evaluations the study may ask for")
    attached: attachments.Attached = {}
    definition = Definition(
        parameters=parameters.declared(request.parameters, attached),
        algorithm=request.algorithm or registry.DEFAULT,
        options=values.get_all(request.options),
        seed=request.seed if request.HasField("seed") else secrets.randbelow(limits.INT32),
        metadata=dict(request.metadata),
        outputs=declarations.merged({}, request.outputs),
        rules=list(request.rules),
        attached=attached,
        **_given(request, *_SIMPLE_SETTINGS),
    )
    definition = _with_candidates(definition, request).checked(
        request.budget, _maximize(request), strict=True
    )
    rows = starts.rows_of(request.start)
    checked = starts.checked(definition.space, rows)

    def furnish(change: Change) -> None:
        change.set_attachments(definition.attached)
        starts.declare(change, rows)
        starts.add(change, checked)

    uid = uid_of(request) or secrets.token_hex(8)
    return StudyRow(request.name, uid, definition.to_json(), request.budget), furnish


def _with_candidates(definition: Definition, request: _Defining) -> Definition:
    if not request.HasField("candidates"):
        return definition
    attached = dict(definition.attached)
    table = attachments.attach_candidates(request.candidates, definition.names, attached)
    return dataclasses.replace(definition, candidates=table, attached=attached)


def _maximize(request: _Defining) -> bool | None:
    return request.maximize if request.HasField("maximize") else None


def uid_of(request: service_pb2.CreateStudyRequest) -> str | None:
    """A study's uid follows from the request that created it, which is how a repeat is recognised."""
    if not request.request_id:
        return None
    return hashlib.sha256(request.SerializeToString(deterministic=True)).hexdigest()[:16]


def reopen(change: Change, request: service_pb2.CreateStudyRequest) -> None:
    """Answer a create for a study that exists."""
    study = change.study
    if study.uid == uid_of(request):
        return
    if not request.exist_ok:
        raise AlreadyExistsError(
            f"a study named {study.name!r} exists; open it (exist_ok), choose another name, or delete it"
        )
    stored = Definition.of(change)
    reopening.check_agreement(study, stored, request)
    starts.add(change, starts.checked(stored.space, starts.declare(change, starts.rows_of(request.start))))
    if request.HasField("budget"):
        _set_budget(change, request.budget)


def updated(old: Definition, request: service_pb2.UpdateStudyRequest, budget: int) -> Definition:
    """The definition that the request asks for, checked."""
    for name in request.clear:
        if name not in _CLEARABLE and not name.startswith((declarations.CLEARED, parameters.CLEARED)):
            known = [*_CLEARABLE, *(declarations.CLEARED + each for each in old.outputs)]
            raise InvalidArgumentError("clear: " + unknown_name("setting", name, known))

    def cleared(prefix: str) -> list[str]:
        return [name.removeprefix(prefix) for name in request.clear if name.startswith(prefix)]

    algorithm, attached = request.algorithm or old.algorithm, dict(old.attached)
    settings: dict[str, Any] = {name: None for name in (*_DISTANCES, "candidates") if name in request.clear}
    new = dataclasses.replace(
        old,
        parameters=parameters.merged(
            old.parameters, request.parameters, cleared(parameters.CLEARED), attached
        ),
        algorithm=algorithm,
        options=(old.options if algorithm == old.algorithm else {}) | values.get_all(request.options),
        metadata={key: text for key, text in (old.metadata | dict(request.metadata)).items() if text},
        outputs=declarations.merged(old.outputs, request.outputs, cleared(declarations.CLEARED)),
        rules=list(request.rules or ([] if "rules" in request.clear else old.rules)),
        attached=attached,
        **settings | _given(request, *_SIMPLE_SETTINGS),
    )
    # Stored candidates and conditions may be left outside the space, but not those that the request brings.
    if any(parameter.when for parameter in request.parameters):
        dataclasses.replace(new, rules=[], candidates=None).checked(budget, strict=True)
    budget = request.budget if request.HasField("budget") else budget
    return _with_candidates(new, request).checked(
        budget, _maximize(request), strict=request.HasField("candidates")
    )


def update(change: Change, request: service_pb2.UpdateStudyRequest) -> list[str]:
    """Returns any warnings."""
    study, old = change.study, Definition.of(change)
    new = updated(old, request, study.budget)
    study.definition = new.to_json()
    if new.attached.keys() != old.attached.keys():
        change.set_attachments(new.attached)
    if new.stop_when_settled != old.stop_when_settled:
        study.settled_at, study.next_verdict = None, 0
        _log.info(
            "study %r: stop_when_settled is now %s", study.name, "on" if new.stop_when_settled else "off"
        )
    if _as_searched(new) != _as_searched(old) or not new.has_goals_of(old):
        journal.invalidate(change)
        _log.info("study %r: settings changed", study.name)
    if request.HasField("budget"):
        _set_budget(change, request.budget)
    if request.HasField("paused") and request.paused != bool(study.paused):
        study.paused = request.paused
        _log.info("study %r: %s", study.name, "paused" if study.paused else "resumed")
    if "start" in request.clear:
        starts.clear(change)
    return [*declarations.remarks(old, new), *_follow_space(change, old, new)]


def _as_searched(definition: Definition) -> Definition:
    """Without what no search is told of."""
    unlabelled = [spec | {"unit": ""} for spec in definition.parameters]
    return dataclasses.replace(definition, parameters=unlabelled, metadata={}, stop_when_settled=False)


def _follow_space(change: Change, old: Definition, new: Definition) -> Iterator[str]:
    if (old.parameters, old.rules, old.candidates) != (new.parameters, new.rules, new.candidates):
        yield from narrowing.remarks(change, old, new)
        yield from starts.drop_impossible(change, new.space)


def _set_budget(change: Change, budget: int) -> None:
    if budget != change.study.budget:
        _log.info("study %r: budget changed from %d to %d", change.study.name, change.study.budget, budget)
        if budget > change.study.budget:
            settling.go_on(change.study, budget - change.study.budget)
        change.study.budget = budget
        journal.record_budget(change, budget)


def _given(message: Message, *names: str) -> dict[str, Any]:
    return {name: getattr(message, name) for name in names if message.HasField(name)}


def check_create(request: service_pb2.CreateStudyRequest) -> None:
    checks.study_name(request.name)
    checks.label("request_id", request.request_id)
    starts.check_size(request.start)
    _check_counts(request)


def check_update(request: service_pb2.UpdateStudyRequest) -> None:
    checks.count("clear", request.clear)
    _check_counts(request)


def _check_counts(request: _Defining) -> None:
    """Before the study is locked. `Definition.checked` has the limits on what is stored."""
    parameters.check(request.parameters)
    checks.count("rules", request.rules)
    checks.count("options", request.options, limits.METADATA_KEYS)
    declarations.check(request.outputs)
    checks.count("metadata", request.metadata)  # an update may name many keys to remove
