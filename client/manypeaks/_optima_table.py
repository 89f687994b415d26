"""The optima as a table of text, for a terminal or a notebook."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from manypeaks._records import Optimum, Trial, names_of
from manypeaks_files.prose import with_error
from manypeaks_files.sheets.units import with_unit

Table = list[Sequence[str]]  # the headings, and then the rows
Section = tuple[str, Table]  # a sentence, and perhaps a table
#: A study's outputs, as `Status.outputs` has them.
Declared = Mapping[str, Mapping[str, Any]]
#: Of the parameters that have one, by name.
Units = Mapping[str, str]
_MOST_NAMED = 8
_MOST_FOLDERS = 20
_MOST_OUTPUT_COLUMNS = 8
_MOST_FURTHER_COLUMNS = 4  # of the candidates


def number(setting: Any, digits: int = 6) -> str:
    if isinstance(setting, bool):
        return str(setting).lower()
    return "" if setting is None else f"{setting:.{digits}g}" if isinstance(setting, float) else str(setting)


def summary(numbers: Any, digits: int = 6) -> str:
    """A number, or a curve in a few words."""
    if not isinstance(numbers, list):
        return number(numbers, digits)
    finite = list(filter(math.isfinite, numbers))
    span = f" from {number(min(finite), 4)} to {number(max(finite), 4)}" if finite else ""
    return f"{len(numbers)} point{'s' * (len(numbers) != 1)}{span}"


def output_columns(results: Sequence[Mapping[str, Any]], declared: Declared) -> tuple[dict[str, str], str]:
    """The headings of the outputs that are numbers, by name, and a sentence on those that get no column."""
    told = {name: 0 for name in declared if any(name in each for each in results)}
    for each in results:
        told |= {
            name: max(told.get(name, 0), len(item) if type(item) is list else 0)
            for name, item in each.items()
        }
    shown = [name for name, points in told.items() if not points][:_MOST_OUTPUT_COLUMNS]
    units = {name: declared.get(name, {}).get("unit") for name in shown}
    rest = [
        f"{name} ({points} points)" if points else name for name, points in told.items() if name not in shown
    ]
    listed = ", ".join(rest[:_MOST_NAMED]) + (
        f" and {len(rest) - _MOST_NAMED} more" if rest[_MOST_NAMED:] else ""
    )
    headings = {name: with_unit(name, unit) for name, unit in units.items()}
    return headings, listed and f"Outputs not shown: {listed}."


def headed(names: Iterable[str], units: Units) -> list[str]:
    return [with_unit(name, units.get(name)) for name in names]


def further_columns(points: Sequence[Optimum | Trial], known: Sequence[str] = ()) -> list[str]:
    """The first few of the candidates' further columns, in the order of the `known` ones if there are any."""
    filled = {name for each in points for name in each.metadata}
    return [name for name in known or sorted(filled) if name in filled][:_MOST_FURTHER_COLUMNS]


def sections(
    optima: Sequence[Optimum],
    caption: str = "",
    *,
    ranges: bool = False,
    declared: Declared | None = None,
    units: Units | None = None,
    further: Sequence[str] = (),
) -> list[Section]:
    """The list under `caption`, and then what else there is to say."""
    headings, left_out = output_columns([each.objectives | each.outputs for each in optima], declared or {})
    found = [(caption, _cells(optima, headings, units or {}, further) if optima else [])]
    errors = "Each ± is one standard error." if any(each.uncertainty for each in optima) else ""
    if errors or left_out:
        found.append((f"{errors} {left_out}".strip(), []))
    if holding := _holding_rules(optima):
        found.append((holding, []))
    if flatness := _flatness(optima):
        found.append((flatness, []))
    if ranges and any(each.ranges for each in optima):
        margin = number(optima[0].margin, 3)
        found.append(
            (
                f"How far each parameter may move alone before the value is worse by {margin}:",
                _ranges(optima, units or {}),
            )
        )
    return found + annotations(optima)


def annotations(points: Sequence[Optimum | Trial]) -> list[Section]:
    """Their stars, and where their files are."""

    def name(point: Optimum | Trial) -> str:
        return f"trial {point.trial if isinstance(point, Optimum) else point.id}"

    stars = [
        f"  {name(each)}: {' '.join(each.star.reason.split()) or 'no reason given'}"
        for each in points
        if each.star
    ]
    files = [f"  {name(each)}: {each.files}" for each in points if each.files]
    if len(files) > _MOST_FOLDERS:
        files[_MOST_FOLDERS:] = [f"  and {len(files) - _MOST_FOLDERS} more"]
    listed = {"Starred:": stars, "Kept files:": files}
    return [("\n".join([heading, *lines]), []) for heading, lines in listed.items() if lines]


def _cells(
    optima: Sequence[Optimum], outputs: Mapping[str, str], units: Units, further: Sequence[str]
) -> Table:
    columns = [(with_unit(name, units.get(name)), _settings(optima, name)) for name in names_of(optima)]
    columns += [
        (name, [each.metadata.get(name, "") for each in optima]) for name in further_columns(optima, further)
    ]
    if are_trade_offs := optima[0].family is not None:
        columns.insert(0, ("family", [str(each.family) for each in optima]))
        outputs = {name: name for name in optima[0].objectives} | dict(outputs)
    else:
        columns.append(("value", [number(each.value, 7) for each in optima]))
    columns += [
        (heading, [number(each.objectives.get(name, each.outputs.get(name))) for each in optima])
        for name, heading in outputs.items()
    ]
    after = _of_trade_offs(optima) if are_trade_offs else _of_noise(optima)
    after["converged"] = ["yes" if each.converged else "no" for each in optima]
    if any(each.width is not None for each in optima):
        after["width"] = [number(each.width, 2) for each in optima]
    if any(each.flat_directions for each in optima):
        after["flat directions"] = [number(each.flat_directions) for each in optima]
    if any(each.on_bound for each in optima):
        after["on a bound"] = [", ".join(each.on_bound) for each in optima]
    after["trial"] = [str(each.trial) for each in optima]
    ranks = map(str, range(1, len(optima) + 1))
    headings, cells = zip(*columns, *after.items(), strict=True)
    return [["#", *headings], *zip(ranks, *cells, strict=True)]


def _of_noise(optima: Sequence[Optimum]) -> dict[str, list[str]]:
    columns = {}
    if any(each.standard_error is not None for each in optima):
        columns["std. error"] = [number(each.standard_error, 2) for each in optima]
        columns["repeats"] = [str(each.count) for each in optima]
    if any(each.estimate is not None for each in optima):
        columns["estimate"] = [_estimate(each) for each in optima]
    return columns


def _of_trade_offs(optima: Sequence[Optimum]) -> dict[str, list[str]]:
    columns = {
        f"estimate of {name}": [number(each.estimates.get(name), 4) for each in optima]
        for name in optima[0].estimates
    }
    return columns | {"shortfall": [percent(each.shortfall or 0.0) for each in optima]}


def percent(share: float) -> str:
    return f"{share:.1%}"


def _settings(optima: Sequence[Optimum], name: str) -> list[str]:
    """With their standard errors, padded so that the signs stand in line."""
    settings = _distinct_numbers([each.params.get(name) for each in optima])
    errors = [
        f" ± {_two_digits(each.uncertainty[name])}" if name in each.uncertainty else "" for each in optima
    ]
    width = max(map(len, errors))
    return [setting + error.ljust(width) for setting, error in zip(settings, errors, strict=True)]


def _two_digits(error: float) -> str:
    return number(float(number(error, 2)))  # 1200, not 1.2e+03


def _estimate(optimum: Optimum) -> str:
    if optimum.estimate is None or optimum.estimate_error is None:
        return number(optimum.estimate)
    return with_error(optimum.estimate, optimum.estimate_error)


def _which_lie(ranks: list[int], count: int) -> str:
    if len(ranks) == 1:
        return f"Optimum {ranks[0]} lies"
    if len(ranks) == count or len(ranks) > _MOST_NAMED:
        return f"{len(ranks)} of these optima lie" if len(ranks) < count else "These optima all lie"
    return f"Optima {', '.join(map(str, ranks[:-1]))} and {ranks[-1]} lie"


def _holding_rules(optima: Sequence[Optimum]) -> str:
    held: dict[str, list[int]] = {}
    for rank, each in enumerate(optima, 1):
        for rule in each.on_rules:
            held.setdefault(rule, []).append(rank)
    return "\n".join(f"{_which_lie(ranks, len(optima))} on the rule {rule}." for rule, ranks in held.items())


def _flatness(optima: Sequence[Optimum]) -> str:
    flat = [rank for rank, each in enumerate(optima, 1) if each.flat_directions]
    if not flat:
        return ""
    which = _which_lie(flat, len(optima))
    shape = "curve" if all((each.flat_directions or 0) <= 1 for each in optima) else "curve or surface"
    return f"{which} on a {shape} of equally good settings: the data do not fix the parameters there."


def _ranges(optima: Sequence[Optimum], units: Units) -> Table:
    names = [name for name in names_of(optima) if any(name in each.ranges for each in optima)]
    rows = [
        [str(rank), *(interval(*each.ranges[name]) if name in each.ranges else "" for name in names)]
        for rank, each in enumerate(optima, 1)
        if each.ranges
    ]
    return [["#", *headed(names, units)], *rows]


def interval(low: float, high: float) -> str:
    """With the digits that show its length to about a hundredth. The dashboard does the same."""
    size, length = max(abs(low), abs(high)), high - low
    digits = min(3 + max(0, math.floor(math.log10(size / length))), 15) if 0 < length < math.inf else 6
    if 1 <= size < 1e6:
        digits = max(digits, len(str(int(size))))  # 1200, not 1.2e+03
    return f"{number(low, digits)} to {number(high, digits)}"


def as_text(parts: Sequence[Section]) -> str:
    def lines(sentence: str, table: Table) -> str:
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join([sentence, *("  ".join(map(str.rjust, row, widths)) for row in table)])

    return "\n\n".join(lines(*section) for section in parts)


def as_html(parts: Sequence[Section]) -> str:
    def line(tag: str, row: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    content = ""
    for sentence, table in parts:
        content += "<p>" + html.escape(sentence).replace("\n", "<br>") + "</p>"
        if table:
            body = "".join(line("td", row) for row in table[1:])
            content += f"<table><thead>{line('th', table[0])}</thead><tbody>{body}</tbody></table>"
    # The classes keep a notebook from reading dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _distinct_numbers(settings: list[Any]) -> list[str]:
    """Six digits, or as many more as a narrow range far from zero needs to show three that differ."""
    floats = [each for each in settings if isinstance(each, float)]
    spread = max(floats, default=0) - min(floats, default=0)
    digits = 6
    while spread and digits < 12 and max(map(abs, floats)) > spread * 10 ** (digits - 3):
        digits += 1
    return [number(each, digits) for each in settings]
