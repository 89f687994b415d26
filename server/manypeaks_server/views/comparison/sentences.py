"""How some trials differ, in plain words."""

from collections.abc import Iterator, Sequence

from manypeaks_files.prose import capital, counted, distinct, joined, number, with_unit
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2
from manypeaks_server.definition import Definition
from manypeaks_server.views.comparison import differences, merits
from manypeaks_server.views.comparison.ranking import Design
from manypeaks_swarm.goals import Outputs
from manypeaks_swarm.space.parameters import Fixed, Parameter, Range

_MOST_NAMED = 3  # parameters in one sentence, with their numbers
_WIDER = 1.5  # times; ranges are measured too roughly for less to count


def about(
    definition: Definition, reply: pb.GetComparisonResponse, results: Sequence[Outputs]
) -> Iterator[str]:
    designs = reply.designs
    if len(designs) < 2:
        return
    yield from _unusable(designs)
    if definition.goals.are_several:
        yield from merits.of_objectives(definition, designs, results)
    else:
        yield from merits.of_value(definition, designs, reply.margin)
    yield _settings(definition, reply)
    yield from _tolerances(definition, designs)
    yield from _cautions(designs)


def _unit(definition: Definition, name: str) -> str | None:
    return definition.parameters[definition.space.names.index(name)].get("unit")


def _unusable(designs: Sequence[Design]) -> Iterator[str]:
    for each in designs:
        if not each.trial.feasible:
            yield f"{capital(each.name)} breaks a constraint or a limit, so it cannot be used as it is."
        if each.set_aside:
            yield f"{capital(each.name)} lies outside what the study now allows."


def _settings(definition: Definition, reply: pb.GetComparisonResponse) -> str:
    def stated(name: str) -> str:
        settings = [differences.setting(each, name) for each in reply.designs]
        texts = distinct(["absent" if each is None else each for each in settings])
        listed = " against ".join(texts) if len(texts) == 2 else joined(texts)
        return f"{name} ({with_unit(listed, _unit(definition, name))})"

    unlike = [each.parameter for each in reply.differences if not each.alike]
    if not unlike:
        return "Their settings are alike: none differs by 1% of its range."
    fixed = {each.name for each in definition.space.parameters if isinstance(each, Fixed)}
    varied = set(reply.designs[0].trial.params) - fixed
    alike = [each.parameter for each in reply.differences if each.alike and each.parameter in varied]
    first, rest = list(map(stated, unlike[:_MOST_NAMED])), unlike[_MOST_NAMED:]
    subject = joined([each.name for each in reply.designs])
    return (
        f"{capital(subject)} differ {'most ' * bool(rest)}in {joined(first)}."
        + (f" They also differ in {counted(len(rest), 'other parameter')}." if rest else "")
        + (f" They are alike in {joined(alike)}." if alike else "")
    )


def _tolerances(definition: Definition, designs: Sequence[Design]) -> Iterator[str]:
    """For each optimum, the parameters along which its range is clearly the widest."""
    leads: dict[str, list[tuple[float, str]]] = {}
    measured = [each for each in definition.space.parameters if _are_known(designs, each.name)]
    for parameter in measured:
        (widest, winner), (second, _), *_ = sorted(_widths(parameter, designs), key=lambda each: -each[0])
        if widest > _WIDER * second:
            leads.setdefault(winner.name, []).append((second / widest, _lead(parameter, widest, second)))
    for name, found in leads.items():
        word = "more" if len(designs) == 2 else "the most"
        texts = [text for _, text in sorted(found)]
        yield f"{capital(name)} is {word} tolerant of errors in {joined(texts, _MOST_NAMED)}."
    if measured and not leads:
        which = joined([each.name for each in measured])
        yield f"None is clearly the most tolerant of errors in {which}: the widest ranges are of a like size."


def _are_known(designs: Sequence[Design], name: str) -> bool:
    return all(name in each.optimum.ranges for each in designs)


def _widths(parameter: Parameter, designs: Sequence[Design]) -> Iterator[tuple[float, Design]]:
    for each in designs:
        if ends := differences.range_of(each, parameter.name):
            yield differences.share(parameter, *ends), each


def _lead(parameter: Parameter, widest: float, second: float) -> str:
    if not second:
        return f"{parameter.name} (only it has room to move)"
    scale = " on its log scale" * (isinstance(parameter, Range) and parameter.log)
    return f"{parameter.name} (a range {number(widest / second, 2)} times as wide{scale})"


def _cautions(designs: Sequence[Design]) -> Iterator[str]:
    """One sentence for all the optima of which it is true."""
    subjects: dict[tuple[str, str, str], list[str]] = {}
    for each in designs:
        for caution in _cautions_about(each.optimum) if each.rank else ():
            subjects.setdefault(caution, []).append(each.name)
    for (singular, plural, rest), names in subjects.items():
        yield f"{capital(joined(names))} {singular if len(names) == 1 else plural} {rest}"


def _cautions_about(optimum: study_pb2.Optimum) -> Iterator[tuple[str, str, str]]:
    if not optimum.converged:
        yield "has", "have", "not converged: better settings may lie close by."
    edges = [f"a bound of {joined(optimum.on_bound)}"] if optimum.on_bound else []
    if edges := edges + [f"the rule {rule}" for rule in optimum.on_rules]:
        yield "lies", "lie", f"on {joined(edges, _MOST_NAMED)}. Something better may lie beyond."
    if optimum.flat_directions:
        yield "lies", "lie", "on a curve or surface of equally good settings."
