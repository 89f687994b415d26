"""The opening of a report, for someone who has never seen manypeaks. It needs no scripts."""

from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from manypeaks_files.prose import counted, joined, number, with_unit
from manypeaks_proto.v1 import study_pb2
from manypeaks_server.dashboard.report.markup import Content, bullets, section, tag
from manypeaks_server.dashboard.report.phrases import Phrases, stated

_MOST_PARAMETERS = 8  # that the opening lists; the table of settings has them all
_MOST_OPTIMA = 5  # whose values it gives


def opening(overview: Any) -> list[Element]:
    phrases = Phrases(overview.study)
    return [
        section("What was sought", *_sought(phrases)),
        section("What was found", *(tag("p", text) for text in _found(phrases, overview))),
        section("What was chosen, and why", *_chosen(phrases, overview)),
        section("How far to trust it", bullets(_trust(phrases, overview))),
    ]


def _sought(phrases: Phrases) -> Iterator[Content]:
    names, candidates = list(phrases.specs), phrases.study.candidate_count
    among = f" Only the {candidates:,} designs in a given table were allowed." * bool(candidates)
    yield tag(
        "p",
        "This study sought the designs with ",
        tag("strong", phrases.aim()),
        ". Each trial evaluated one design, by an experiment or a simulation. The program manypeaks proposed "
        f"what to try next.{among} A design is given by {counted(len(names), 'parameter')}:",
    )
    rest = [f"and {len(names) - _MOST_PARAMETERS:,} more"] if names[_MOST_PARAMETERS:] else []
    yield bullets([*map(phrases.allowed, names[:_MOST_PARAMETERS]), *rest])
    if required := list(phrases.requirements()):
        yield tag("p", "Every design also has to meet these requirements:")
        yield bullets(required)


def _found(phrases: Phrases, overview: Any) -> Iterator[str]:
    results = counted(overview.study.completed, "result")
    if overview.optima:
        first, *rest = (_trade_offs if phrases.declared.traded else _optima)(phrases, overview)
        yield from (f"In {results}, the search found {first}", *rest)
    elif overview.study.completed:
        yield f"Of {results} so far, none meets every requirement."
    else:
        yield "Nothing yet: no trial has given a result."


def _optima(phrases: Phrases, overview: Any) -> Iterator[str]:
    study, count, best = overview.study, overview.optimum_count, overview.optima[0]
    near = f" within {number(study.within)} of the best" * study.HasField("within")
    several = " So each is a different solution. They are numbered from the best." * (count > 1)
    optima = counted(count, "optimum", "optima")
    yield f"{optima}{near}. An optimum is the best design in its own region.{several}"
    yield f"Optimum 1 has {stated(phrases.levels(best))}, at {stated(phrases.settings(best.params))}."
    if others := [phrases.levels(each)[phrases.objective] for each in overview.optima[1:_MOST_OPTIMA]]:
        subject = "Optimum 2 has" if len(others) == 1 else f"Optima 2 to {len(others) + 1} have"
        yield f"{subject} {phrases.objective} = {joined(others)}."
    if best.HasField("estimate"):
        yield "These numbers are estimates, which also draw on the results of similar designs."


def _trade_offs(phrases: Phrases, overview: Any) -> Iterator[str]:
    families = counted(len(overview.families), "family", "families")
    yield (
        f"{counted(overview.optimum_count, 'trade-off')}: designs that can be improved in one objective only "
        f"at the cost of another. They form {families} of similar designs."
    )
    for name in phrases.declared.traded:
        levels = [(each.estimates or each.objectives).get(name, 0.0) for each in overview.optima]
        unit = phrases.declared.unit(name)
        yield f"Their {name} goes from {number(min(levels))} to {with_unit(number(max(levels)), unit)}."


def _chosen(phrases: Phrases, overview: Any) -> Iterator[Element]:
    ranks = {each.star.trial: rank for rank, each in enumerate(overview.optima) if each.HasField("star")}
    for trial in sorted(overview.starred, key=lambda each: ranks.get(each.id, len(overview.optima))):
        rank = ranks.get(trial.id)
        result = trial if rank is None else overview.optima[rank]
        yield tag(
            "div",
            tag("h3", tag("span", "★ ", kind="star-mark"), _title(phrases, trial, result, rank)),
            tag("blockquote", trial.star.reason) if trial.star.reason else tag("p", "No reason was given."),
            tag("p", " ".join(_described(phrases, trial, result))),
            tag("p", "Its files are in ", tag("code", result.files)) if result.files else None,
            kind="choice",
        )
    if not overview.starred:
        yield tag("p", "No design has been marked as chosen yet.")


def _title(phrases: Phrases, trial: Any, result: Any, rank: int | None) -> str:
    if rank is None or phrases.declared.traded:
        return f"Trial {trial.id}"
    beside = f", just beside the chosen trial {trial.id}" * (result.trial != trial.id)
    return f"Optimum {rank + 1} (trial {result.trial}{beside})"


def _described(phrases: Phrases, trial: Any, result: Any) -> Iterator[str]:
    """`result` is the starred trial, or the optimum that has its star."""
    if trial.state != study_pb2.TRIAL_STATE_COMPLETED:
        yield "It has no valid result."
    else:
        yield f"It has {stated(phrases.levels(result))}."
        if result is trial and not trial.feasible:
            yield "It breaks a requirement."
    yield f"Its settings are {stated(phrases.settings(result.params), len(phrases.specs))}."


def _trust(phrases: Phrases, overview: Any) -> Iterator[str]:
    if overview.optima:
        yield "Every design that is listed was really evaluated. Only estimates and slices come from a model."
        yield _completeness(overview.study)
        yield _convergence(phrases, overview)
        yield from _goodness_of_fit(phrases, overview)
    else:
        yield "There is nothing to rely on yet."
    yield from _cautions(overview.study, overview.optima)


def _completeness(study: study_pb2.Study) -> str:
    if study.reason == study_pb2.REASON_SPACE_EXHAUSTED:
        return "No possible design is left to try."
    if study.settled:
        return (
            "The search has settled: more trials are unlikely to find anything new or better. That is a "
            "judgement, not a proof."
        )
    return (
        "The search has not settled: more trials may find other or better designs. It has used "
        f"{study.spent:,} of the {counted(study.budget, 'trial')} that it was allowed."
    )


def _convergence(phrases: Phrases, overview: Any) -> str:
    shown, done = len(overview.optima), sum(each.converged for each in overview.optima)
    one, many = ("trade-off", "trade-offs") if phrases.declared.traded else ("optimum", "optima")
    which = f"the {shown:,} {many}{' shown here' * (shown < overview.optimum_count)}"
    proof, doubt = "the results show that nothing close by is better", "a better design may lie close by"
    if shown == 1:
        return f"The {one} has {'not ' * (not done)}converged: {proof if done else doubt}."
    if done in (0, shown):
        subject = "Each" if done else "Neither" if shown == 2 else "None"
        return f"{subject} of {which} has converged: {proof if done else doubt}."
    verb = "has" if done == 1 else "have"
    return f"Of {which}, {done:,} {verb} converged: {proof}. For the others, {doubt}."


def _goodness_of_fit(phrases: Phrases, overview: Any) -> Iterator[str]:
    """Only where every target has its error, and so the misfit is a chi-square."""
    targets = {name: spec for name, spec in phrases.outputs.items() if "target" in spec}
    if targets and not phrases.declared.traded and all("sigma" in each for each in targets.values()):
        lengths = [
            len(spec["target"]) if isinstance(spec["target"], list) else int(name not in overview.curve_names)
            for name, spec in targets.items()
        ]
        expected = f"{sum(lengths):,}, the number" if all(lengths) else "the number"
        yield (
            f"The best misfit is {number(overview.optima[0].value)}. A design that matches the targets "
            f"within their stated errors has at most about {expected} of points in the targets."
        )


def _cautions(study: study_pb2.Study, optima: Sequence[study_pb2.Optimum]) -> Iterator[str]:
    if study.noisy:
        yield (
            "The results are noisy: the same design does not give the same result twice. A number after ± is "
            "a standard error. The truth is usually within two of these."
        )
    if study.seems_noisy:
        yield "The results seem noisy, but the study takes them as exact. Some optima may be lucky readings."
    if bounded := list(dict.fromkeys(name for each in optima for name in each.on_bound)):
        names = joined(bounded)
        yield f"Some designs lie at an end of the allowed range of {names}. Something better may lie beyond."
    if any(each.flat_directions for each in optima):
        yield "Some optima are not single points: other settings along a curve or surface are just as good."
    if study.failed:
        yield f"{counted(study.failed, 'trial')} failed and gave no result."
    if study.pending:
        yield f"{counted(study.pending, 'trial')} had not finished when this report was written."
