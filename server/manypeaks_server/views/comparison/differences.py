"""How far apart some trials lie along each parameter."""

import itertools
import math
from collections.abc import Sequence

from manypeaks_proto import values
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.values import Scalar
from manypeaks_server.definition import Definition
from manypeaks_server.views.comparison.ranking import Design
from manypeaks_swarm.space.parameters import Parameter, Range, is_number

Difference = pb.GetComparisonResponse.Difference

_ALIKE = 0.01  # of a range


def setting(design: Design, name: str) -> Scalar | None:
    params = design.trial.params
    return values.get(params[name]) if name in params else None


def range_of(design: Design, name: str) -> tuple[float, float] | None:
    ranges = design.optimum.ranges
    return (values.get(ranges[name].low), values.get(ranges[name].high)) if name in ranges else None


def share(parameter: Parameter, low: Scalar, high: Scalar) -> float:
    """From one setting to another, as a share of the range on the parameter's own scale."""
    if not isinstance(parameter, Range):
        places = parameter.locate([low, high])[0]
        return float(places[1] - places[0]) / max(parameter.levels - 1, 1)
    if parameter.log and min(float(low), float(high)) > 0:
        start, end, first, last = (
            math.log(float(each)) for each in (low, high, parameter.low, parameter.high)
        )
        return (end - start) / (last - first)
    return (float(high) - float(low)) / (parameter.high - parameter.low)


def of(definition: Definition, designs: Sequence[Design]) -> list[Difference]:
    found = []
    for parameter in definition.space.parameters:
        settings = [setting(each, parameter.name) for each in designs]
        size = max((_gap(parameter, *pair) for pair in itertools.combinations(settings, 2)), default=0.0)
        alike = size < _ALIKE and all(
            _is_inside(parameter, one, range_of(each, parameter.name)) for one in settings for each in designs
        )
        found.append(Difference(parameter=parameter.name, size=size, alike=alike))
    return sorted(found, key=lambda each: (each.alike, -each.size))


def _gap(parameter: Parameter, one: Scalar | None, other: Scalar | None) -> float:
    if one == other and isinstance(one, bool) == isinstance(other, bool):
        return 0.0
    if one is None or other is None or not parameter.ordered:
        return 1.0
    if not isinstance(parameter, Range) and parameter.locate([one, other])[1].max() == math.inf:
        return 1.0  # one of the levels has since been removed
    gap = abs(share(parameter, one, other))
    return abs(math.remainder(gap, 1)) if parameter.periodic else min(gap, 1.0)


def _is_inside(parameter: Parameter, one: Scalar | None, ends: tuple[float, float] | None) -> bool:
    if ends is None or not is_number(one):
        return True
    if parameter.periodic:
        return (one - ends[0]) % (parameter.high - parameter.low) <= ends[1] - ends[0]
    return ends[0] <= one <= ends[1]
