"""A study's rules, evaluated for many points at once, with gradients by reverse accumulation.

All terms of one depth and operation take a single numpy call, so the cost hardly grows with the number of
rules. Sums are sparse, so a term that is undefined spoils only the rows that read it.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.affine import OPERATIONS, Folder, Form, Operation, Term
from manypeaks_swarm.space.expressions import Rule

MOST_RULES = 100  # with the limit on their length, this bounds the work of reading them
_STEEPEST = 1e12  # stands for an infinite slope, such as that of sqrt at 0
_BLOCK = 2**16  # numbers in one working array: many points go through in blocks that stay in the cache


class Formulas:
    """One row for each comparison. Its *level* is at most 0 where it holds, or 0 for an equality.

    `constants` are the values of fixed parameters, whose entries in `numbers` are never read. For a linear
    row the level is `matrix @ numbers + offsets`. Raises ParameterError for a rule that cannot be read.
    """

    def __init__(
        self,
        rules: Sequence[str],
        names: Sequence[str],
        numeric: Sequence[bool],
        constants: Mapping[str, float],
    ) -> None:
        if len(rules) > MOST_RULES:
            problem = f"a study has at most {MOST_RULES} rules; join some in a chain, such as a <= b <= c"
            raise Rule(MOST_RULES + 1, rules[MOST_RULES]).refusal(1, problem)
        folder = Folder(names, numeric, constants)
        rows = [row for number, text in enumerate(rules, 1) for row in folder.rows(Rule(number, text))]

        self.rule = np.array([row.rule for row in rows], dtype=np.int64)
        self.is_equality = np.array([row.comparison == "==" for row in rows], dtype=np.bool_)
        self.is_strict = np.array([row.comparison in ("<", ">") for row in rows], dtype=np.bool_)
        self.offsets = np.array([row.form.constant for row in rows], dtype=np.float64)
        self.is_linear = np.ones(len(rows), dtype=np.bool_)
        self.uses = np.zeros((len(rows), len(names)), dtype=np.bool_)
        self.matrix = np.zeros((len(rows), len(names)))
        for index, row in enumerate(rows):
            self.uses[index, list(row.uses)] = True
            for column, weight in row.form.weights:
                if column < len(names):
                    self.matrix[index, column] = weight
                else:
                    self.is_linear[index] = False

        # The working table has a line for each parameter, then one of ones, then the terms stage by stage.
        self._ones = len(names)
        terms = sorted(folder.terms, key=lambda term: (folder.depths[folder.terms[term]], term.operation))
        lines = {column: column for column in range(len(names))}
        lines |= {folder.terms[term]: line for line, term in enumerate(terms, self._ones + 1)}
        self._stages = [
            _Stage(list(stage), lines, folder.terms, self._ones)
            for _, stage in groupby(terms, key=lambda term: folder.depths[folder.terms[term]])
        ]
        self._rows = _Sums([row.form for row in rows], lines, self._ones)
        self._height = len(lines) + 1
        entries = self._rows.entries + sum(stage.operands.entries for stage in self._stages)
        self._block = max(1, _BLOCK // max(entries, self._height))

    def levels(self, numbers: Floats) -> Floats:
        """Shape (points, rows). A row that is undefined or infinite, as after dividing by 0, gives +inf."""
        levels = self._in_blocks(lambda block: self._rows.of(self._forward(block)[0]), numbers)
        return np.where(np.isfinite(levels), levels, np.inf)

    def sizes(self, numbers: Floats) -> Floats:
        """Shape (points, rows): the scale of a level's rounding error. It is 0 where the level is +inf."""
        sizes = self._in_blocks(lambda block: self._rows.sizes(self._forward(block)[0]), numbers)
        return np.where(np.isfinite(sizes), sizes, 0.0)

    def slopes(self, numbers: Floats, weights: Floats) -> Floats:
        """Shape (points, parameters): the gradient of the weighted sum of the levels. It is always finite."""
        return self._in_blocks(self._backward, numbers, weights)

    def _in_blocks(self, work: Callable[..., Floats], *arrays: Floats) -> Floats:
        """`work` takes and gives arrays whose last axis runs over the points."""
        with np.errstate(all="ignore"):
            if len(arrays[0]) <= self._block:
                return np.ascontiguousarray(work(*(array.T for array in arrays)).T)
            blocks = (slice(start, start + self._block) for start in range(0, len(arrays[0]), self._block))
            return np.concatenate([work(*(array[block].T for array in arrays)).T for block in blocks])

    def _forward(self, numbers: Floats) -> tuple[Floats, list[Floats]]:
        table = np.empty((self._height, numbers.shape[1]))
        table[: self._ones] = numbers
        table[self._ones] = 1.0
        return table, [stage.fill(table) for stage in self._stages]

    def _backward(self, numbers: Floats, weights: Floats) -> Floats:
        table, operands = self._forward(numbers)
        adjoints = np.zeros_like(table)
        self._rows.pass_back(weights, adjoints)
        for stage in reversed(self._stages):
            stage.pass_back(table, operands.pop(), adjoints)
        return _tamed(adjoints[: self._ones])


class _Sums:
    """Affine forms over the lines of the working table, as a sparse matrix."""

    def __init__(self, forms: Sequence[Form], lines: Mapping[int, int], ones: int) -> None:
        entries = []
        for index, form in enumerate(forms):
            entries += [(index, lines[column], weight) for column, weight in form.weights]
            if form.constant or not form.weights:
                entries.append((index, ones, form.constant))
        self.entries = len(entries)
        owners, read, weights = np.array(entries, dtype=np.float64).reshape(-1, 3).T
        self._read, self._weights = read.astype(np.int64), weights[:, None].copy()
        self._starts = np.searchsorted(owners, np.arange(len(forms)))
        # The same entries by line, for the transposed product.
        order = np.argsort(self._read, kind="stable")
        self._owners_by_line, self._weights_by_line = owners[order].astype(np.int64), self._weights[order]
        self._lines, self._line_starts = np.unique(self._read[order], return_index=True)

    def of(self, table: Floats) -> Floats:
        return self._added(table.take(self._read, axis=0) * self._weights)

    def sizes(self, table: Floats) -> Floats:
        return self._added(np.abs(table.take(self._read, axis=0) * self._weights))

    def _added(self, parts: Floats) -> Floats:
        return parts if self.entries == len(self._starts) else np.add.reduceat(parts, self._starts)

    def pass_back(self, by_form: Floats, adjoints: Floats) -> None:
        parts = by_form.take(self._owners_by_line, axis=0) * self._weights_by_line
        adjoints[self._lines] += np.add.reduceat(parts, self._line_starts)


class _Stage:
    """The terms of one depth, sorted by operation."""

    def __init__(
        self, terms: Sequence[Term], lines: Mapping[int, int], columns: Mapping[Term, int], ones: int
    ) -> None:
        forms: list[Form] = []
        self._groups: list[tuple[Operation, slice, list[slice]]] = []  # with its lines, and its operands
        for operation, grouped in groupby(terms, key=lambda term: term.operation):
            group, places = list(grouped), []
            for operands in zip(*(term.operands for term in group), strict=True):
                places.append(slice(len(forms), len(forms) + len(group)))
                forms += operands
            first = lines[columns[group[0]]]
            self._groups.append((OPERATIONS[operation], slice(first, first + len(group)), places))
        self.operands = _Sums(forms, lines, ones)

    def fill(self, table: Floats) -> Floats:
        """Writes this stage's lines, and returns their operands."""
        operands = self.operands.of(table)
        for operation, lines, places in self._groups:
            operation.apply(*[operands[place] for place in places], out=table[lines])
        return operands

    def pass_back(self, table: Floats, operands: Floats, adjoints: Floats) -> None:
        by_operand = np.empty_like(operands)
        for operation, lines, places in self._groups:
            partials = operation.partials(table[lines], *[operands[place] for place in places])
            for place, partial in zip(places, partials, strict=True):
                np.multiply(adjoints[lines], partial, out=by_operand[place])
        # A weight of 0 times an infinite or undefined slope is NaN here, and becomes 0.
        self.operands.pass_back(_tamed(by_operand), adjoints)


def _tamed(slopes: Floats) -> Floats:
    if np.isfinite(slopes).all():
        return slopes
    return np.nan_to_num(slopes, nan=0.0, posinf=_STEEPEST, neginf=-_STEEPEST)
