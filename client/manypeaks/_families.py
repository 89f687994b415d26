"""Trade-offs in a few lines: a row for each family, with what it spans."""

import statistics
from collections.abc import Sequence
from typing import Any

from manypeaks._optima_table import Declared, Section, Units, annotations, headed, interval, number, percent
from manypeaks._records import Optimum, names_of
from manypeaks_files.sheets.units import with_unit

_MOST_FAMILIES = 30
_MOST_CHOICES = 4  # that one cell names


def by_family(optima: Sequence[Optimum]) -> dict[int, list[Optimum]]:
    """In order of their numbers. It is empty with one objective."""
    found: dict[int, list[Optimum]] = {}
    for each in optima:
        if each.family is not None:
            found.setdefault(each.family, []).append(each)
    return dict(sorted(found.items()))


def counted(trade_offs: int, families: int) -> str:
    kin = "family" if families == 1 else "families"
    return f"{trade_offs} trade-off{'s' * (trade_offs != 1)} in {families} {kin}"


def count(optima: Sequence[Optimum]) -> str:
    return counted(len(optima), len(by_family(optima)))


def aims(objectives: Sequence[str], declared: Declared) -> str:
    return ", ".join(f"{declared.get(name, {}).get('goal', 'minimize')} {name}" for name in objectives)


def level(optimum: Optimum, objective: str) -> float:
    """A model's estimate where there is one, since the extremes of noisy readings are luck."""
    return (optimum.estimates or optimum.objectives)[objective]


def sections(optima: Sequence[Optimum], caption: str, declared: Declared, units: Units) -> list[Section]:
    families, objectives, names = by_family(optima), list(optima[0].objectives), names_of(optima)
    headings = [
        *("family", "trade-offs", "converged", "shortfall"),
        *(with_unit(name, declared.get(name, {}).get("unit")) for name in objectives),
        *headed(names, units),
    ]
    rows = [
        [
            *(str(family), str(len(entries)), str(sum(each.converged for each in entries))),
            percent(statistics.median(each.shortfall or 0.0 for each in entries)),
            *(_span([level(each, name) for each in entries]) for name in objectives),
            *(_span([each.params[name] for each in entries if name in each.params]) for name in names),
        ]
        for family, entries in list(families.items())[:_MOST_FAMILIES]
    ]
    notes = [
        "Shortfall is how far a family typically lies behind the front, as a share of the objectives' spans."
    ]
    if optima[0].estimates:
        notes.append("The objectives are a model's estimates.")
    if len(rows) < len(families):
        notes.append(f"The first {len(rows)} families are shown.")
    return [(caption, [headings, *rows]), (" ".join(notes), []), *annotations(optima)]


def _span(settings: Sequence[Any]) -> str:
    distinct = list({(isinstance(each, bool), each): each for each in settings}.values())
    if len(distinct) > 1 and not any(isinstance(each, str | bool) for each in distinct):
        return interval(min(distinct), max(distinct))
    more = f" and {len(distinct) - _MOST_CHOICES} more" if distinct[_MOST_CHOICES:] else ""
    return ", ".join(map(number, distinct[:_MOST_CHOICES])) + more
