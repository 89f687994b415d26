"""What an ask holds still, and which starts and waiting points fit that."""

from collections.abc import Mapping, Sequence

from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.searches.journal import Ask
from manypeaks_server.studies import starts
from manypeaks_swarm import registry
from manypeaks_swarm.space.parameters import ParameterError, Value

_Row = Sequence[Value | None]


def check(request: service_pb2.AskRequest) -> None:
    if request.fixed or request.same:
        checks.count("fixed", request.fixed, limits.PARAMETERS)
        checks.count("same", request.same, limits.PARAMETERS)


class Round:
    """The trials of one ask. The first sets the values of `same`, which are then held like `fixed`."""

    def __init__(self, definition: Definition, request: service_pb2.AskRequest) -> None:
        self._space = definition.space
        self.is_held = bool(request.fixed or request.same)
        self._held: dict[str, Value | None] = {}  # None is for a parameter that must be absent
        self._same: tuple[str, ...] = ()
        if self.is_held:
            _check_algorithm(definition.algorithm)
            self._hold(request)

    def _hold(self, request: service_pb2.AskRequest) -> None:
        space = self._space
        if unknown := set(request.same).difference(space.names):
            raise InvalidArgumentError("same: " + unknown_name("parameter", min(unknown), list(space.names)))
        self._same = tuple(name for name in space.names if name in request.same and name not in request.fixed)
        try:
            self._held |= starts.in_own_types(space, values.get_all(request.fixed))
            if self._held:
                space.hold(self._held)
        except ParameterError as error:
            raise InvalidArgumentError(f"fixed: {error}"[: limits.TEXT_LENGTH]) from None

    def fits(self, row: _Row) -> bool:
        return self._agrees(dict(zip(self._space.names, row, strict=True)))

    def _agrees(self, given: Mapping[str, Value | None]) -> bool:
        pairs = ((given[name], value) for name, value in self._held.items() if name in given)
        return all(a == b and isinstance(a, bool) == isinstance(b, bool) for a, b in pairs)

    def adds_nothing_to(self, given: starts.Given) -> bool:
        return self._held.keys() <= given.keys() and self._agrees(given)

    def take(self, row: _Row) -> None:
        """Note a trial of the round."""
        self._held |= {name: row[self._space.names.index(name)] for name in self._same}
        self._same = ()

    def ask_for_start(self, given: starts.Given) -> Ask | None:
        """None if the start does not fit."""
        if not self._agrees(given):
            return None
        try:
            self._space.hold(whole := self._held | given)
        except ParameterError:
            return None
        return Ask(1, whole, is_start=True)

    def ask_for(self, count: int) -> Ask:
        return Ask(count, dict(self._held), self._same)

    def why_empty(self) -> str:
        held = ", ".join(f"{name} = {value!r}" for name, value in self._held.items())[: limits.TEXT_LENGTH]
        if not held:
            return "no new setting is left for a round with the same values; ask without same"
        return f"every setting with {held} has been handed out; hold other values, or ask without fixed"


def _check_algorithm(name: str) -> None:
    if not registry.ALGORITHMS[name].can_hold:
        raise InvalidArgumentError(
            f"the algorithm {name!r} moves a whole swarm at once, so it cannot hold parameters with fixed or "
            f"same. Update the study to the algorithm {registry.DEFAULT!r}, or fix the parameter in the study"
        )
