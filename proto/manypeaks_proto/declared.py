"""What a study's declared outputs mean for its clients. The service alone works out values from them."""

from collections.abc import Mapping, Sequence
from typing import Any

from manypeaks_proto import score_errors, values
from manypeaks_proto.v1 import study_pb2

_LIMITS = ("at_least", "at_most")


class Declared:
    """`specs` are as `values.get_declared` gives them, and `objectives` as the study's message does."""

    def __init__(self, specs: Mapping[str, Mapping[str, Any]], objectives: Sequence[str] = ()) -> None:
        self._specs = specs
        #: The names of the objectives if there are several, and otherwise empty.
        self.traded = list(objectives) if len(objectives) > 1 else []
        self._axes = {spec["axis"] for spec in specs.values() if "axis" in spec}
        #: Every output of a result, each axis before its first curve.
        self.names = list(
            dict.fromkeys(x for name, spec in specs.items() for x in (spec.get("axis"), name) if x)
        )
        self.is_fit = any("target" in spec for spec in specs.values())
        #: Whether the value is worked out from the outputs, rather than told.
        self.give_value = self.is_fit or any("goal" in spec for spec in specs.values())
        judged = {name for name, spec in specs.items() if spec.keys() & {"target", "goal", *_LIMITS}}
        judged |= {specs[name]["axis"] for name in judged if self._is_interpolated(name)}
        #: Those without which a result has no value.
        self.needed = [name for name in self.names if name in judged]
        self._limit_count = sum(key in spec for spec in specs.values() for key in _LIMITS)

    @classmethod
    def of(cls, study: study_pb2.Study) -> "Declared":
        return cls(values.get_declared(study.outputs), study.objectives)

    def _is_interpolated(self, name: str) -> bool:
        return self._specs.get(name, {}).keys() >= {"axis", "at", "target"}

    def length(self, name: str) -> int | None:
        """The number of points that its curve must have, if that is fixed."""
        lists = (each for each in self._specs.get(name, {}).values() if isinstance(each, list))
        return None if self._is_interpolated(name) else next(map(len, lists), None)

    def is_curve(self, name: str) -> bool:
        """False also where the declaration leaves it open."""
        return name in self._axes or "axis" in self._specs.get(name, {}) or (self.length(name) or 1) > 1

    def unit(self, name: str) -> str:
        return str(self._specs.get(name, {}).get("unit", ""))

    def levels(self, name: str) -> list[float]:
        """Its target and limits, which show the scale of its numbers."""
        given = (self._specs.get(name, {}).get(key, []) for key in ("target", *_LIMITS))
        return [number for each in given for number in (each if isinstance(each, list) else [each])]

    def told_constraints(self, constraints: Sequence[float], error: str) -> list[float]:
        """A trial's constraints, without those that the service has added for the limits."""
        has_limits = not error or score_errors.is_after_limits(error)
        return list(constraints)[: max(0, len(constraints) - self._limit_count) if has_limits else None]
