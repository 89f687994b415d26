"""A study's declared outputs, as a request sets and changes them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import study_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition, OutputSpec
from manypeaks_swarm.goals import Goals

CLEARED = "outputs."  # in `clear`, before the name of an output to remove
_DESCRIBING = ("unit", "axis", "at")


def check(outputs: Sequence[study_pb2.Output]) -> None:
    checks.count("outputs", outputs, limits.OUTPUTS)
    names = set()
    for output in outputs:
        if output.name in names:
            raise InvalidArgumentError(f"output {output.name[: limits.NAME_LENGTH]!r} is declared twice")
        names.add(output.name)
        for key in ("target", "sigma", "at"):
            field = f"output {output.name[: limits.NAME_LENGTH]!r}: {key}"
            checks.count(field, getattr(output, key).curve, limits.CURVE_POINTS)


def merged(
    stored: Mapping[str, OutputSpec], given: Iterable[study_pb2.Output], cleared: Iterable[str] = ()
) -> dict[str, OutputSpec]:
    """An output that is given gets exactly those goals, and keeps the keys that only describe it."""
    specs = dict(stored)
    for name in cleared:
        if name not in stored:
            raise InvalidArgumentError("clear: " + unknown_name("output", name, list(stored)))
        specs.pop(name, None)
    for name, spec in values.get_declared(given).items():
        kept = {key: setting for key, setting in specs.get(name, {}).items() if key in _DESCRIBING}
        target = spec.get("target")
        if isinstance(target, list) and isinstance(kept.get("at"), list) and len(kept["at"]) != len(target):
            del kept["at"]
        specs[name] = {key: setting for key, setting in (kept | spec).items() if setting != ""}
    return specs


def remarks(old: Definition, new: Definition) -> Iterator[str]:
    """On changes that the user may not have meant."""
    for name, spec in new.outputs.items():
        if "target" in spec and "sigma" not in spec and "sigma" in old.outputs.get(name, {}):
            yield f"output {name!r} no longer has a sigma; to keep one, give it beside the target"
    if old.goals.objective and not new.goals.objective:
        direction = "maximized" if new.maximize else "minimized"
        yield f"no output has a target or a goal now, so the value that is told is {direction}"
    if new.goals.are_several and old.goals.objective != new.goals.objective:
        yield f"a trial's value is now that of the first objective, {new.goals.objectives[0].name!r}"
    for key in ("within", "tolerance"):
        if getattr(old, key) == getattr(new, key) is not None:
            yield from _on_kept_distance(key, getattr(new, key), old.goals, new.goals)


def _on_kept_distance(key: str, distance: float, old: Goals, new: Goals) -> Iterator[str]:
    if old.are_several != new.are_several:
        meaning = (
            f"with several objectives it is a share of each one's span over the front, so {100 * distance:g}%"
            if new.are_several
            else "with one objective it is in the value's own unit, and no longer a share"
        )
        yield f"{key} is still {distance:g}, but {meaning}. Give a new {key}, or clear it"
    elif old.objective != new.objective and not new.are_several:
        yield f"the objective has changed, but {key} is still {distance:g}; check that it fits"
