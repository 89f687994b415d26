"""Batches that are too large for one request, whether for the server or for a proxy, go in parts.

A tell is halved until its parts pass. All the parts are checked before any is stored. Each has the tell's
request id with its own first position added, so the first has the id itself. However a repeat is divided,
then, the server either knows its first part or refuses it, and no outside result is added twice.
"""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from google.protobuf.message import Message

from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError, ManypeaksError, TooLargeError
from manypeaks_proto.refusals import NOTHING_STORED, Faults, part_of
from manypeaks_proto.tells import MOST_BYTES
from manypeaks_proto.v1 import service_pb2 as pb

SMALL_BYTES = 1024  # no proxy drops a request of this size for its size
_LISTS = (pb.HeartbeatRequest, pb.ReleaseRequest, pb.RetryRequest, pb.RetractRequest)
_ID_IN_USE = "was already used for a different tell"  # as every release of the server words it


class SeemsTooLargeError(TooLargeError):
    """The request is cut off again and again, while small ones pass."""


class Call(Protocol):
    def __call__(self, request: Message, divisible: bool = False, /) -> Any:
        """One request, with its retries. Only a `divisible` one can raise `SeemsTooLargeError`."""


def send(call: Call, request: Message) -> Any:
    """The reply, as if the request had gone whole."""
    if isinstance(request, pb.TellRequest) and len(request.results) > 1:
        return _tell(call, request)
    if isinstance(request, _LISTS):
        return _list(call, request)
    return call(request)


def _list(call: Call, request: Any) -> Any:
    """These calls cannot be checked first, but each is safe to repeat."""
    count = len(request.trials)
    if count <= limits.BATCH:
        try:
            return call(request, count > 1)
        except TooLargeError:
            if count < 2:
                raise
    middle = limits.BATCH if count > limits.BATCH else count // 2
    first, second = type(request)(), type(request)()
    first.CopyFrom(request)
    second.CopyFrom(request)
    del first.trials[middle:], second.trials[:middle]
    reply = _list(call, first)
    later = _list(call, second)
    if isinstance(later, pb.RetryResponse) and later.warnings:
        del reply.warnings[:]  # the last knows how much budget they all need
    reply.MergeFrom(later)
    return reply


def _tell(call: Call, request: pb.TellRequest) -> Any:
    whole, refusal = range(len(request.results)), None
    if len(whole) <= limits.BATCH and request.ByteSize() <= MOST_BYTES:
        try:
            return call(request, True)
        except ManypeaksError as error:
            if not _halves_may_pass(request, error):
                raise
            refusal = error
    try:
        return _Division(call, request).tell(_halves(whole) if refusal else _chunks(whole))
    except InvalidArgumentError as error:
        if not (isinstance(refusal, SeemsTooLargeError) and _ID_IN_USE in str(error)):
            raise
    return call(request)  # it had been stored whole, and only its replies were lost


def _halves_may_pass(request: pb.TellRequest, error: ManypeaksError) -> bool:
    """An id that is in use may belong to the first half, from a time when the request was divided."""
    in_use = isinstance(error, InvalidArgumentError) and not error.results and _ID_IN_USE in str(error)
    return isinstance(error, TooLargeError) or (in_use and request.ByteSize() > SMALL_BYTES)


def _chunks(positions: Sequence[int]) -> list[Sequence[int]]:
    return [positions[start : start + limits.BATCH] for start in range(0, len(positions), limits.BATCH)]


def _halves(positions: Sequence[int], unit: int = 1) -> list[Sequence[int]]:
    middle = len(positions) // unit // 2 * unit
    return [positions[:middle], positions[middle:]]


class _Division:
    """One tell, in parts."""

    def __init__(self, call: Call, request: pb.TellRequest) -> None:
        self._call, self._request = call, request
        self._faults = Faults(request)

    def tell(self, parts: list[Sequence[int]]) -> pb.TellResponse:
        checked = [each for part in parts for each in self._check(part)]
        for pairs in _chunks(self._repeats()):
            list(self._check(pairs, in_pairs=True))
        if self._faults:
            raise self._faults.refusal()
        whole = pb.TellResponse()
        for positions, answer in checked:
            reply = answer if self._request.validate_only else self._store(positions)
            whole.trials.extend(reply.trials)
            whole.warnings.extend(reply.warnings)
            whole.scores.extend(reply.scores)
            whole.stored, whole.done = whole.stored + reply.stored, reply.done
        return whole

    def _check(
        self, positions: Sequence[int], in_pairs: bool = False
    ) -> Iterator[tuple[Sequence[int], pb.TellResponse]]:
        """The parts of `positions` that pass, each with its reply. Faults are noted."""
        unit = 2 if in_pairs else 1
        part, divisible = self._part(positions), len(positions) > unit
        part.validate_only = True
        if in_pairs:
            part.request_id = ""
        if not (divisible and part.ByteSize() > MOST_BYTES):
            try:
                yield positions, self._call(part, divisible)
                return
            except ManypeaksError as error:
                if not (divisible and _halves_may_pass(part, error)):
                    self._note(error, part, positions)
                    return
        for half in _halves(positions, unit):
            yield from self._check(half, in_pairs)

    def _note(self, error: ManypeaksError, part: pb.TellRequest, positions: Sequence[int]) -> None:
        if isinstance(error, TooLargeError) and part.ByteSize() > SMALL_BYTES:
            if len(positions) > 1:
                return  # a pair, which can only be checked as it is stored
            error.results = (0,)
        if not error.results:
            raise error
        self._faults.merge(error, positions)

    def _repeats(self) -> list[int]:
        """Pairs of positions that name one trial or key. They may conflict, which neither's part shows."""
        firsts: dict[int | str, int] = {}
        pairs = []
        for position, result in enumerate(self._request.results):
            name = result.trial or result.key
            if name and (first := firsts.setdefault(name, position)) != position:
                pairs += [first, position]
        return pairs

    def _store(self, positions: Sequence[int]) -> Any:
        try:
            return self._call(self._part(positions))
        except ManypeaksError as error:
            if not error.results:
                raise
            self._faults.merge(error, positions)  # another caller has changed the study since the check
        stored = f"only the results before position {positions[0]} were stored"
        raise self._faults.refusal(stored if positions[0] else NOTHING_STORED)

    def _part(self, positions: Sequence[int]) -> pb.TellRequest:
        part = part_of(self._request, positions)
        if part.request_id and positions[0]:
            name = f"{part.request_id}+{positions[0]}"
            fits = len(name) <= limits.ID_LENGTH
            part.request_id = name if fits else hashlib.sha256(name.encode()).hexdigest()
        return part
