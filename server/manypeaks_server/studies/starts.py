"""The queue of starts: what may enter it, and what leaves it when the space changes."""

import collections
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence

from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import study_pb2
from manypeaks_server import checks
from manypeaks_server.studies import settling
from manypeaks_storage.rows import Receipt
from manypeaks_storage.transactions import Change
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Fixed, ParameterError, Value, exactly, is_number

Given = dict[str, Value]  # some or all of the parameters
Rows = Mapping[int, Given]  # by their row in the request, from 1

_DECLARED = "start"  # the call in the receipt for a start that came with a create


def check_size(start: Sequence[study_pb2.Settings]) -> None:
    checks.count("start", start, limits.QUEUED)
    if (total := sum(len(each.params) for each in start)) > limits.START_VALUES:
        raise InvalidArgumentError(f"start has {total} values in all, and the limit is {limits.START_VALUES}")


def rows_of(start: Sequence[study_pb2.Settings]) -> Rows:
    return {
        row: {name: value for name, value in values.get_all(each.params).items() if value is not None}
        for row, each in enumerate(start, start=1)
    }


def checked(space: Space, rows: Rows) -> Rows:
    """With each value in its parameter's own type. Raises for the first that no trial could have."""
    typed = {}
    for row, given in rows.items():
        try:
            typed[row] = _possible(space, given)
        except ParameterError as error:
            raise InvalidArgumentError(f"start, row {row}: {error}"[: limits.TEXT_LENGTH]) from None
    return typed


def in_own_types(space: Space, given: Mapping[str, object]) -> Given:
    """Raises ParameterError for an unknown name, or a value that its parameter cannot have."""
    by_name = dict(zip(space.names, space.parameters, strict=True))
    if unknown := given.keys() - by_name.keys():
        raise ParameterError(unknown_name("parameter", min(unknown), list(space.names)))
    return {name: exactly(by_name[name], value) for name, value in given.items()}


def _possible(space: Space, given: Given) -> Given:
    if not given:
        raise ParameterError("it has no values; give at least one parameter")
    typed = in_own_types(space, given)
    if not (space.is_plain or _is_whole_and_inside(space, typed)):
        space.hold(typed)
    return typed


def _is_whole_and_inside(space: Space, given: Given) -> bool:
    """Far quicker to tell than whether a part can be completed."""
    row = [each.value if isinstance(each, Fixed) else given.get(each.name) for each in space.parameters]
    absent = (name for name, exists in zip(space.names, space.present(row), strict=True) if not exists)
    return bool(space.encode([row])[1][0] == 0) and given.keys().isdisjoint(absent)


def add(change: Change, rows: Rows) -> None:
    """They must have been `checked` against the study's space."""
    study = change.study
    if study.queued + len(rows) > limits.QUEUED:
        raise InvalidArgumentError(
            f"start has {len(rows)} rows and {study.queued} are queued already; the limit is {limits.QUEUED} "
            f"in all"
        )
    for given in rows.values():
        change.add_start(json.dumps(given))
    if rows:
        settling.wait_for(study, study.queued)


def declare(change: Change, rows: Rows) -> Rows:
    """Those of a create's starts that no earlier create gave. The next one will not find them new."""
    new, seen = {}, collections.Counter[str]()
    for row, given in rows.items():
        text = json.dumps({name: float(each) if is_number(each) else each for name, each in given.items()})
        seen[text] += 1  # a noisy study may want the same start several times
        key = f"{hashlib.sha256(text.encode()).hexdigest()[:32]}-{seen[text]}"
        if not change.receipt(_DECLARED, "", key):
            change.keep(Receipt(_DECLARED, "", key, b"", "null"))
            new[row] = given
    return new


def clear(change: Change) -> None:
    for start in change.starts():
        change.remove_start(start)


def drop_impossible(change: Change, space: Space) -> Iterator[str]:
    """After a change of the space. Gives a warning if any is dropped."""
    faults = []
    for start in change.starts():
        try:
            _possible(space, json.loads(start.settings))
        except ParameterError as error:
            change.remove_start(start)
            faults.append(f"{start.settings[:200]}: {str(error)[:500]}")
    if len(faults) == 1:
        yield f"a queued start is no longer possible, and was dropped: {faults[0]}"
    elif faults:
        yield f"{len(faults)} queued starts are no longer possible, and were dropped. The first: {faults[0]}"
