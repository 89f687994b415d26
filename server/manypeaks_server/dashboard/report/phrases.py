"""A study's parameters, goals and results in a few words each."""

from collections.abc import Iterator, Mapping
from typing import Any

from manypeaks_files import parameters
from manypeaks_files.prose import joined, number, with_error, with_unit
from manypeaks_proto import values
from manypeaks_proto.declared import Declared
from manypeaks_proto.v1 import study_pb2

_DIGITS = 6  # of a setting, which someone may have to make


class Phrases:
    def __init__(self, study: study_pb2.Study) -> None:
        self.study, self.declared = study, Declared.of(study)
        self.specs = parameters.specs_of(study.parameters)
        self.outputs = values.get_declared(study.outputs)
        #: What the search makes as good as it can. With several objectives, that is the first.
        self.objective = study.objectives[0] if study.objectives else "value"

    def aim(self) -> str:
        """Such as "the lowest mass and the highest stiffness"."""

        def wanted(name: str) -> str:
            if self.study.objectives and name not in self.outputs:
                targets = [each for each, spec in self.outputs.items() if "target" in spec]
                return f"the closest match to the target for {joined(targets)}"
            is_high = (
                self.outputs[name]["goal"] == "maximize" if self.study.objectives else self.study.maximize
            )
            return f"the {'highest' if is_high else 'lowest'} {name}"

        return joined([wanted(name) for name in self.study.objectives or [self.objective]])

    def allowed(self, name: str) -> str:
        spec = self.specs[name]
        if parameters.is_fixed(spec):
            span = f"fixed at {number(parameters.fixed_value(spec), _DIGITS)}"
        elif listed := parameters.named_values(spec):
            span = f"one of {joined([number(each, _DIGITS) for each in listed])}"
        else:
            span = f"from {number(spec['low'], _DIGITS)} to {number(spec['high'], _DIGITS)}"
        condition = f", only if {parameters.condition(spec)}" if spec.get("when") else ""
        return f"{name}: {with_unit(span, spec.get('unit'))}{condition}"

    def requirements(self) -> Iterator[str]:
        for name, spec in self.outputs.items():
            for key in ("at_least", "at_most"):
                if key in spec:
                    limit = with_unit(number(spec[key], _DIGITS), spec.get("unit"))
                    yield f"{name} {key.replace('_', ' ')} {limit}"
        yield from self.study.rules

    def settings(self, params: Mapping[str, study_pb2.Value]) -> dict[str, str]:
        """By name, in the study's order, with their units."""
        given = values.get_all(params)
        return {
            name: with_unit(number(given[name], _DIGITS), spec.get("unit"))
            for name, spec in self.specs.items()
            if name in given
        }

    def levels(self, result: Any) -> dict[str, str]:
        """The value or the objectives of an optimum or a completed trial, by name."""
        is_optimum = isinstance(result, study_pb2.Optimum)
        numbers = values.get_outputs(result.outputs) | {self.objective: result.value}
        numbers |= dict(result.estimates or result.objectives) if is_optimum else {}
        texts = {
            name: number(numbers[name])
            for name in self.declared.traded or [self.objective]
            if name in numbers
        }
        if is_optimum and result.HasField("estimate_error") and not self.declared.traded:
            texts[self.objective] = with_error(result.estimate, result.estimate_error)
        return {name: with_unit(text, self.declared.unit(name)) for name, text in texts.items()}


def stated(texts: Mapping[str, str], most: int = 12) -> str:
    return joined([f"{name} = {text}" for name, text in texts.items()], most)
