"""A parsed rule as affine forms over columns, with its constants folded.

A *column* is a parameter, or a curved *term* such as `a * b` or `sqrt(a + 1)`, whose operands are affine
forms over earlier columns. Equal terms share a column, also between rules.
"""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.expressions import FUNCTIONS, Node, Rule, Token, quoted

LARGEST_EXPONENT = 100  # no physical law needs more, and it soon overflows
_CANCELLED = 1e-13  # of the largest term; so 0.6 + 0.3 + 0.1 - 1 is 0


class Operation(NamedTuple):
    apply: Callable[..., Floats]
    partials: Callable[
        ..., tuple[Floats, ...]
    ]  # of the result and the operands: the slope along each operand


OPERATIONS = {
    "*": Operation(np.multiply, lambda _, a, b: (b, a)),
    "/": Operation(np.divide, lambda y, _, b: (1 / b, -y / b)),
    "**": Operation(np.power, lambda y, a, b: (b * a ** (b - 1), y * np.log(a))),
    "min": Operation(np.minimum, lambda _, a, b: (a <= b, a > b)),
    "max": Operation(np.maximum, lambda _, a, b: (a >= b, a < b)),
    "sqrt": Operation(np.sqrt, lambda y, _: (0.5 / y,)),
    "exp": Operation(np.exp, lambda y, _: (y,)),
    "log": Operation(np.log, lambda _, a: (1 / a,)),
    "log10": Operation(np.log10, lambda _, a: (1 / (a * math.log(10)),)),
    # At the kink either side's slope will do. A slope of 0 would leave `abs(a - b) >= 1` stuck at a == b.
    "abs": Operation(np.abs, lambda _, a: (np.copysign(1.0, a),)),
    "sin": Operation(np.sin, lambda _, a: (np.cos(a),)),
    "cos": Operation(np.cos, lambda _, a: (-np.sin(a),)),
    "tan": Operation(np.tan, lambda y, _: (1 + y * y,)),
}


class Form(NamedTuple):
    """A constant plus a weighted sum of columns."""

    constant: float
    weights: tuple[tuple[int, float], ...] = ()  # column and coefficient, sorted, without zeros


class Term(NamedTuple):
    operation: str
    operands: tuple[Form, ...]


class Row(NamedTuple):
    """One comparison, as a form that is at most 0 where it holds."""

    rule: int
    comparison: str
    form: Form
    uses: frozenset[int]


class Folder:
    """Turns rules into rows, and gathers their terms. The columns of the terms follow the parameters'."""

    def __init__(self, names: Sequence[str], numeric: Sequence[bool], constants: Mapping[str, float]) -> None:
        self.terms: dict[Term, int] = {}
        self.depths = [0] * len(names)  # by column: one more than the deepest column that it reads
        self._positions = {name: position for position, name in enumerate(names)}
        self._numeric, self._constants = numeric, constants

    def rows(self, rule: Rule) -> list[Row]:
        tree = rule.parse()
        sides = [(self._fold(rule, side), self._uses(side)) for side in tree.operands]
        rows = []
        for joint, (left, on_left), (right, on_right) in zip(tree.joints, sides, sides[1:], strict=False):
            if not on_left | on_right:
                raise rule.refusal(joint.column, "this compares only numbers; name a parameter, or remove it")
            sign = -1.0 if ">" in joint.text else 1.0
            form = _finite(rule, joint.column, _combined([(sign, left), (-sign, right)]))
            if joint.text == "==" and any(self.depths[column] for column, _ in form.weights):
                raise rule.refusal(
                    joint.column,
                    "an equality must be linear; multiply it out (a == 2 * b for a / b == 2), "
                    "or allow a band (0.99 <= a * b <= 1.01)",
                )
            rows.append(Row(rule.number - 1, joint.text, form, on_left | on_right))
        return rows

    def _uses(self, node: Node) -> frozenset[int]:
        if node.kind in ("name", "quoted") and node.text in self._positions:
            return frozenset([self._positions[node.text]])
        return frozenset().union(*map(self._uses, node.operands))

    def _fold(self, rule: Rule, node: Node) -> Form:
        operands = [self._fold(rule, operand) for operand in node.operands]
        match node.kind:
            case "number":
                form = Form(float(node.text))
            case "name" | "quoted":
                form = self._named(rule, node)
            case "negative":
                form = _combined([(-1.0, operands[0])])
            case "sum":
                signs = [1.0, *(1.0 if joint.text == "+" else -1.0 for joint in node.joints)]
                form = _combined(zip(signs, operands, strict=True))
            case "product":
                form = self._product(rule, operands, node.joints)
            case "power":
                form = self._power(rule, node.joints[0], *operands)
            case _ if len(operands) > 1:
                form = self._paired(node.text, operands)
            case _:
                form = self._applied(node.text, *operands)
        return _finite(rule, node.column, form)

    def _named(self, rule: Rule, node: Node) -> Form:
        name = node.text
        if name not in self._positions:
            if name == "pi" and node.kind == "name":
                return Form(math.pi)
            raise rule.refusal(node.column, f"{quoted(name)} is not a parameter; {self._hint(name)}")
        if not self._numeric[self._positions[name]]:
            problem = f"parameter {quoted(name)} is not a number; to depend on a choice, use `when`"
            raise rule.refusal(node.column, problem)
        if name in self._constants:
            return Form(float(self._constants[name]))
        return Form(0.0, ((self._positions[name], 1.0),))

    def _hint(self, name: str) -> str:
        if name in FUNCTIONS:
            return f"to call the function, write {name}(...)"
        by_lower_case = {known.lower(): known for known in self._positions}
        nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.0)
        if not nearest:
            return "declare it first"
        known = by_lower_case[nearest[0]]
        return f"the nearest name is {quoted(known)}" + ("" if known.isidentifier() else ", in `backticks`")

    def _product(self, rule: Rule, factors: Sequence[Form], joints: Sequence[Token]) -> Form:
        scale = 1.0
        varying: dict[str, list[Form]] = {"*": [], "/": []}
        for joint, factor in zip([Token("symbol", "*", 0), *joints], factors, strict=True):
            if factor.weights:
                varying[joint.text].append(factor)
            elif joint.text == "*":
                scale *= factor.constant
            elif factor.constant:
                scale /= factor.constant
            else:
                raise rule.refusal(joint.column, "this divides by zero; change the divisor")
        product = self._paired("*", varying["*"] or [Form(1.0)])
        if varying["/"]:
            product = self._applied("/", product, self._paired("*", varying["/"]))
        return _combined([(scale, product)])

    def _power(self, rule: Rule, joint: Token, base: Form, exponent: Form) -> Form:
        if not exponent.weights and abs(exponent.constant) > LARGEST_EXPONENT:
            problem = f"the exponent {exponent.constant:.6g} is too large; keep it within ±{LARGEST_EXPONENT}"
            raise rule.refusal(joint.column, problem)
        if exponent == Form(1.0):
            return base
        # Multiplying is many times quicker than the general power.
        return (
            self._applied("*", base, base) if exponent == Form(2.0) else self._applied("**", base, exponent)
        )

    def _paired(self, operation: str, operands: Sequence[Form]) -> Form:
        """An operation of two operands over many, as a balanced tree, so that it has few depths."""
        if len(operands) == 1:
            return operands[0]
        half = len(operands) // 2
        first, second = self._paired(operation, operands[:half]), self._paired(operation, operands[half:])
        return self._applied(operation, first, second)

    def _applied(self, operation: str, *operands: Form) -> Form:
        depths = [self.depths[column] for operand in operands for column, _ in operand.weights]
        if not depths:
            with np.errstate(all="ignore"):
                return Form(float(OPERATIONS[operation].apply(*(operand.constant for operand in operands))))
        column = self.terms.setdefault(Term(operation, operands), len(self.depths))
        if column == len(self.depths):
            self.depths.append(max(depths) + 1)
        return Form(0.0, ((column, 1.0),))


def _combined(scaled: Iterable[tuple[float, Form]]) -> Form:
    constant = largest = 0.0
    weights: dict[int, float] = {}
    for scale, form in scaled:
        constant, largest = constant + scale * form.constant, max(largest, abs(scale * form.constant))
        for column, weight in form.weights:
            weights[column] = weights.get(column, 0.0) + scale * weight
    if abs(constant) < _CANCELLED * largest:
        constant = 0.0
    return Form(constant, tuple(sorted(pair for pair in weights.items() if pair[1])))


def _finite(rule: Rule, column: int, form: Form) -> Form:
    if math.isfinite(form.constant) and all(math.isfinite(weight) for _, weight in form.weights):
        return form
    raise rule.refusal(column, "this is undefined, or beyond 1e308; change its numbers so that it is finite")
