"""What linear rules say before any point is drawn: the dependent parameters, and tighter bounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space.conditions import Conditions
from manypeaks_swarm.space.parameters import Fixed, Parameter, ParameterError, Range
from manypeaks_swarm.space.rules import Rules
from manypeaks_swarm.space.settings import RULES as SETTINGS

_THINNEST = 1e-7  # of the range; rules that leave less between them are an equality
_INFEASIBLE = 2  # SciPy's status


class Equalities(NamedTuple):
    """Each dependent parameter is `matrix @ numbers + offsets`, which reads no other dependent one."""

    dependent: Ints  # positions
    matrix: Floats
    offsets: Floats
    spent: Bools  # by row of the rules: it holds wherever these do
    middle: Floats  # numbers that are well inside the linear rules


def solve(rules: Rules, parameters: Sequence[Parameter], conditions: Conditions) -> Equalities:
    """By Gauss-Jordan elimination. Inequalities that leave no room between them count as equalities."""
    count, widths = len(parameters), np.maximum(rules.high - rules.low, 1e-300)
    rows = np.column_stack([rules.matrix, rules.offsets])
    stated = [(row, rows[row]) for row in np.flatnonzero(rules.is_equality & rules.reads.any(axis=1))]
    solved: dict[int, Floats] = {}  # by position: coefficients, with -1 for its own, and the constant
    spent = rules.is_equality | ~rules.reads.any(axis=1)
    implied, middle = _implied(rules, conditions)
    for row, form in stated + implied:
        size = float(np.abs(form[:count] * widths).max())
        left = form + sum(form[position] * each for position, each in solved.items())
        left[:count][np.abs(left[:count] * widths) <= SETTINGS.negligible * size] = 0.0
        is_stated, named = row >= 0 and rules.is_equality[row], np.arange(len(rules.rule)) == row
        if not left[:count].any():
            if is_stated and abs(left[count]) > SETTINGS.equality_rounding * size:
                raise rules.impossible(rules.is_equality & (np.arange(len(named)) <= row))
        elif (pivot := _pivot(form[:count], left[:count], parameters, conditions)) is not None:
            left /= -left[pivot]
            solved = {position: each + each[pivot] * left for position, each in solved.items()}
            solved[pivot] = left
        elif is_stated:
            raise ParameterError(
                f"rules: {rules.quoted(named)} needs a parameter that can make up the difference: one that "
                f"exists whenever the others do, is not periodic, is named in no `when`, and is continuous "
                f"unless all the others have steps"
            )
        else:
            continue
        spent |= named
    table = np.array(list(solved.values())).reshape(len(solved), count + 1)
    table[:, list(solved)] = 0.0
    return Equalities(
        np.array(list(solved), dtype=np.int64), table[:, :count], table[:, count], spent, middle
    )


def bounds(rules: Rules) -> tuple[Floats, Floats]:
    """For each parameter, bounds that the linear rules cannot leave. They may not be the tightest."""
    matrix, offsets = rules.half_spaces()
    low, high = rules.low, rules.high
    with np.errstate(all="ignore"):
        for _ in range(SETTINGS.passes):
            least = np.minimum(matrix * low, matrix * high)
            limits = (least - (least.sum(axis=1) + offsets)[:, None]) / matrix
            low = np.fmax(low, np.where(matrix < 0, limits, -np.inf).max(axis=0, initial=-np.inf))
            high = np.fmin(high, np.where(matrix > 0, limits, np.inf).min(axis=0, initial=np.inf))
    return low, high


def _pivot(form: Floats, left: Floats, parameters: Sequence[Parameter], conditions: Conditions) -> int | None:
    """The continuous parameter with the most room, or else the finest grid. The last among equals."""
    named = np.flatnonzero(left).tolist()
    others = np.flatnonzero((form != 0) | (left != 0)).tolist()
    is_fine = any(not parameters[each].levels for each in named)

    def is_able(position: int) -> bool:
        parameter = parameters[position]
        return (
            not (isinstance(parameter, Fixed) or parameter.periodic or position in conditions.parents)
            and not (is_fine and parameter.levels)
            and all(conditions.goes_with(position, other) for other in others)
        )

    def merit(position: int) -> tuple[bool, float, float, int]:
        parameter = parameters[position]
        effect, is_even = abs(left[position]), isinstance(parameter, Range) and not parameter.log
        step = effect * (parameter.step or 0.0) if isinstance(parameter, Range) else 0.0
        room = effect * (parameter.high - parameter.low)
        return is_even, -float(f"{step:.6g}"), float(f"{room:.6g}"), position

    return max(filter(is_able, named), key=merit, default=None)


def _implied(rules: Rules, conditions: Conditions) -> tuple[list[tuple[int, Floats]], Floats]:
    """The linear inequalities, and the bounds (as row -1), that all allowed settings lie on; and a middle.

    One linear programme finds them: see Freund, Roundy and Todd, "Identifying the set of always-active
    constraints in a system of linear inequalities by a single linear program".
    """
    sure = np.flatnonzero(rules.is_linear & ~rules.may_lapse & rules.matrix.any(axis=1))
    middle = rules.low / 2 + rules.high / 2
    if not len(sure):
        return [], middle
    from scipy.optimize import linprog  # slow to import

    used, unit = np.flatnonzero(rules.matrix[sure].any(axis=0)), np.eye(len(rules.low))
    matrix = np.vstack([rules.matrix[sure], -unit[used], unit[used]])
    offsets = np.concatenate([rules.offsets[sure], rules.low[used], -rules.high[used]])
    rows = np.append(sure, np.full(2 * len(used), -1))
    with np.errstate(all="ignore"):
        widths = np.where(rules.high > rules.low, rules.high - rules.low, 1.0)
        scaled = np.column_stack([(matrix * widths)[:, used], offsets + matrix @ rules.low])
        scaled /= np.abs(scaled[:, :-1]).max(axis=1, keepdims=True)
    if not np.isfinite(scaled).all():
        return [], middle
    scaled[:, -1] = np.clip(scaled[:, -1], -len(used) - 1, len(used) + 1)  # beyond that, it is out of reach
    is_equal = (rows >= 0) & rules.is_equality[rows]
    count = int(np.count_nonzero(~is_equal))
    found = linprog(
        np.append(np.zeros(len(used) + 1), -np.ones(count)),
        np.hstack([scaled[~is_equal], np.eye(count)]),
        np.zeros(count),
        np.hstack([scaled[is_equal], np.zeros((len(rows) - count, count))]),
        np.zeros(len(rows) - count),
        [(None, None)] * len(used) + [(1, 1 / _THINNEST)] + [(0, 1)] * count,
    )
    if found.status == _INFEASIBLE:
        raise rules.impossible(_at_fault(rules, np.isin(np.arange(len(rules.rule)), sure)))
    if found.x is None:
        return [], middle
    middle[used] = rules.low[used] + widths[used] * found.x[: len(used)] / found.x[len(used)]
    is_tight = np.flatnonzero(~is_equal)[found.x[-count:] < SETTINGS.rounding / _THINNEST]
    return [
        (int(rows[each]), np.append(matrix[each], offsets[each]))
        for each in is_tight
        if not (rows[each] >= 0 and rules.is_strict[rows[each]])
        and not conditions.is_conditional[matrix[each] != 0].any()
    ], middle


def _at_fault(rules: Rules, among: Bools) -> Bools:
    """The linear rows that cannot hold even alone, or else all."""
    ends = rules.matrix * rules.low, rules.matrix * rules.high
    least, most = (pick(*ends).sum(axis=1) + rules.offsets for pick in (np.minimum, np.maximum))
    alone: Bools = among & ((least > 0) | (rules.is_equality & (most < 0)))
    return alone if alone.any() else among
