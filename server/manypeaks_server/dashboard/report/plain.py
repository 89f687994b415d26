"""The tables for a reader without scripts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from manypeaks_files.prose import capital, distinct, number, with_unit
from manypeaks_proto import values
from manypeaks_server.dashboard.report.markup import section, table, tag
from manypeaks_server.dashboard.report.phrases import Phrases


def designs(comparison: Any) -> Element:
    phrases, compared = Phrases(comparison.study), comparison.designs
    columns = [list(_facts(phrases, each)) for each in compared]
    rows = [row for part in zip(*columns, strict=True) for row in _rows(part)]
    margin = number(comparison.margin, 3)
    note = f"In brackets: how far a setting may move alone before the value is worse by {margin}."
    return section(
        "Side by side",
        table(["", *(capital(each.name) for each in compared)], rows),
        tag("p", note, kind="note") if any(each.optimum.ranges for each in compared) else None,
    )


def _facts(phrases: Phrases, design: Any) -> Iterator[dict[str, str]]:
    """In groups, since an output may have the name of a parameter."""
    trial, optimum = design.trial, design.optimum
    yield phrases.levels(optimum if design.rank else trial)
    settings = phrases.settings(trial.params)
    for name, error in optimum.uncertainty.items():
        settings[name] += f" ± {number(error, 2)}"
    for name, ends in optimum.ranges.items():
        settings[name] += f" ({' to '.join(distinct([values.get(ends.low), values.get(ends.high)]))})"
    yield settings
    outputs = values.get_outputs(trial.outputs)
    yield {
        name: with_unit(number(outputs[name]), phrases.declared.unit(name))
        for name in phrases.outputs
        if name in outputs and name not in phrases.study.objectives
    }
    yield {"trial": str(trial.id)} | ({"kept files": trial.files} if trial.files else {})


def _rows(columns: Sequence[Mapping[str, str]]) -> list[list[str]]:
    names = dict.fromkeys(name for each in columns for name in each)
    return [[name, *(each.get(name, "") for each in columns)] for name in names]


def optima(overview: Any) -> Element:
    phrases = Phrases(overview.study)
    objectives, names = phrases.declared.traded or [phrases.objective], list(phrases.specs)
    has_families = bool(phrases.declared.traded)

    def row(rank: int, optimum: Any) -> list[str]:
        levels, settings = phrases.levels(optimum), phrases.settings(optimum.params)
        cells = [levels.get(name, "") for name in objectives] + [settings.get(name, "") for name in names]
        return [str(optimum.family or rank), *cells, "yes" if optimum.converged else "no", str(optimum.trial)]

    headings = ["family" if has_families else "#", *objectives, *names, "converged", "trial"]
    shown, count = len(overview.optima), overview.optimum_count
    return section(
        "The trade-offs" if has_families else "The optima",
        table(headings, (row(*each) for each in enumerate(overview.optima, 1))) if shown else None,
        tag(
            "p",
            f"{shown:,} of {count:,} are listed. " * (shown < count),
            "The plots need JavaScript.",
            kind="note",
        ),
    )
