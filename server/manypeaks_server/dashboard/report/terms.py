"""The words that a report uses, as far as its study needs them."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from manypeaks_proto.declared import Declared
from manypeaks_proto.v1 import study_pb2
from manypeaks_server.dashboard.report.markup import section, tag

_ALWAYS = {
    "design": "One setting of each parameter.",
    "trial": "One evaluation of a design, by an experiment or a simulation. Each has a number.",
    "budget": "The most trials that the search was allowed.",
    "feasible": "The design meets every limit and constraint. Only such designs are listed as solutions.",
    "converged": "The results show that no design close by is better.",
    "settled": "More trials are unlikely to find anything new or better.",
    "bound": "An end of the range in which a parameter was allowed to lie.",
    "model": "A smooth function that is fitted to the results, to predict designs that were not tried.",
    "standard error, ±": "The usual size of a number's error. The truth is mostly within two of these.",
    "slice": "What the model predicts if one parameter of a design changes.",
    "origin": "Why the search proposed a trial: as part of an even sample, to refine a design, and so on.",
}
_ONE_OBJECTIVE = {
    "optimum": "The best design in its own region, or basin. The plural is optima.",
    "value": "The number by which designs are judged.",
    "range": "How far one setting may be off before the value is worse by a stated amount.",
    "width": "The size of an optimum's basin, where 1 is a parameter's whole range. Wider is more tolerant.",
}
_SEVERAL_OBJECTIVES = {
    "objective": "One of the numbers by which designs are judged.",
    "trade-off": "A design that can be improved in one objective only at the cost of another.",
    "front": "The best objectives that the trade-offs reach together.",
    "family": "Trade-offs that lead from one to the next by small changes of the settings.",
    "shortfall": "How far a design is behind the front, as a share of the objectives' spans.",
    "hypervolume": "One number for how good the whole front is. Higher is better.",
}
_FIT = {
    "misfit": "The sum of the squared gaps between the outputs and their targets, each in units of sigma.",
    "sigma, σ": "The expected error of a target, such as that of a measurement.",
    "residual": "An output minus its target.",
}
_NOISE = {"estimate": "The model's value for a design. It is steadier than one noisy result."}


def explained(study: study_pb2.Study) -> Element:
    entries = (tag("div", tag("dt", word), tag("dd", meaning)) for word, meaning in sorted(_terms(study)))
    return section("Terms", tag("dl", *entries, kind="terms"))


def _terms(study: study_pb2.Study) -> Iterator[tuple[str, str]]:
    declared = Declared.of(study)
    yield from (_ALWAYS | (_SEVERAL_OBJECTIVES if declared.traded else _ONE_OBJECTIVE)).items()
    yield from _FIT.items() if declared.is_fit else ()
    yield from _NOISE.items() if study.noisy else ()
