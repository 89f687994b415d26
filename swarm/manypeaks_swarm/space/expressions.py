"""The grammar of a rule, read by recursive descent. A rule's text is never given to Python.

    rule    = sum ("<=" | ">=" | "<" | ">" | "==") sum, and so on for a chain
    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | atom [("**" | "^") signed]
    atom    = number | name | `any name` | function "(" sum {"," sum} ")" | "(" sum ")"

This file knows nothing of the parameters. `affine.py` gives the names their meaning.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from manypeaks_swarm.space.parameters import ParameterError

LONGEST_RULE = 4000  # characters: room for a sum of a hundred long names
DEEPEST_NESTING = 30  # brackets, calls, signs and powers; far below Python's limit on recursion
_QUOTED_LENGTH = 60  # how much of a text a message repeats

COMPARISONS = ("<=", ">=", "<", ">", "==")
FUNCTIONS = ("sqrt", "exp", "log", "log10", "abs", "min", "max", "sin", "cos", "tan")
_OF_SEVERAL = ("min", "max")

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<quoted>`[^`]+`)
      | (?P<symbol>\*\*|<=|>=|==|!=|=<|=>|&&|\|\||\S)""",
    re.VERBOSE,
)

_SEPARATE_RULES = "write each comparison as a rule of its own, since all rules must hold"
_EITHER = "for one of two limits, write min(a - 1, b - 2) <= 0"
_REMEDIES = {
    "=": "write == for an equality",
    "!=": "use < or >, or abs(a - b) >= 0.1 to keep two values apart",
    ".": "a rule has no attributes, and a name with a dot goes in `backticks`",
    "`": "put a name between two backticks",
    ",": "decimals take a point, and each rule is a text of its own",
    "%": "write a share as a plain number",
    **dict.fromkeys(("and", "&", "&&", ";"), _SEPARATE_RULES),
    **dict.fromkeys(("or", "|", "||"), _EITHER),
    **dict.fromkeys(("=<", "≤"), "write <="),
    **dict.fromkeys(("=>", "≥"), "write >="),
    **dict.fromkeys("×·", "write *"),
    **dict.fromkeys("−–", "write a plain -"),
    **dict.fromkeys("[]{}", "use round brackets"),
    **dict.fromkeys("'\"", "a rule compares numbers, and a name with spaces goes in `backticks`"),
}


class Token(NamedTuple):
    kind: str  # a group of `_TOKEN`, or "end"
    text: str
    column: int  # from 1


class Node(NamedTuple):
    """A piece of arithmetic. `joints` holds the operator before each operand but the first."""

    kind: str  # "number", "name", "quoted", "call", "negative", "sum", "product", "power" or "rule"
    text: str
    column: int
    operands: tuple["Node", ...] = ()
    joints: tuple[Token, ...] = ()


@dataclass(frozen=True)
class Rule:
    """A rule's text, and its number from 1."""

    number: int
    text: str

    def refusal(self, column: int, problem: str) -> ParameterError:
        return ParameterError(f"rule {self.number} ({quoted(self.text)}), column {column}: {problem}")

    def parse(self) -> Node:
        """The rule as a tree. Its operands are the sides, and its joints the comparisons between them."""
        if len(self.text) > LONGEST_RULE:
            raise self.refusal(LONGEST_RULE + 1, f"a rule has at most {LONGEST_RULE} characters; shorten it")
        return _Parser(self).rule()


def quoted(text: str) -> str:
    return repr(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "...")


class _Parser:
    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        found = [Token(str(m.lastgroup), m.group(), m.start() + 1) for m in _TOKEN.finditer(rule.text)]
        self._ahead = [Token("end", "", len(rule.text) + 1), *reversed(found)]

    def _take(self, *symbols: str) -> Token | None:
        return self._ahead.pop() if self._ahead[-1].text in symbols else None

    def rule(self) -> Node:
        sides, joints = [self._sum(0)], []
        while joint := self._take(*COMPARISONS):
            joints.append(joint)
            sides.append(self._sum(0))
        last = self._ahead[-1]
        if last.kind != "end":
            raise self._no_operator(last)
        if not joints:
            raise self._rule.refusal(
                last.column, "there is no comparison; add <=, >=, <, > or == and a limit"
            )
        return Node("rule", "", 1, tuple(sides), tuple(joints))

    def _sum(self, depth: int) -> Node:
        terms, joints = [self._product(depth)], []
        while joint := self._take("+", "-"):
            joints.append(joint)
            terms.append(self._product(depth))
        return Node("sum", "", terms[0].column, tuple(terms), tuple(joints)) if joints else terms[0]

    def _product(self, depth: int) -> Node:
        factors, joints = [self._signed(depth)], []
        while joint := self._take("*", "/"):
            joints.append(joint)
            factors.append(self._signed(depth))
        return Node("product", "", factors[0].column, tuple(factors), tuple(joints)) if joints else factors[0]

    def _signed(self, depth: int) -> Node:
        if depth > DEEPEST_NESTING:
            problem = f"brackets, signs and powers nest at most {DEEPEST_NESTING} deep; simplify the rule"
            raise self._rule.refusal(self._ahead[-1].column, problem)
        if sign := self._take("+", "-"):
            operand = self._signed(depth + 1)
            return operand if sign.text == "+" else Node("negative", "", sign.column, (operand,))
        base = self._atom(depth)
        if joint := self._take("**", "^"):
            return Node("power", "", base.column, (base, self._signed(depth + 1)), (joint,))
        return base

    def _atom(self, depth: int) -> Node:
        if bracket := self._take("("):
            inside = self._sum(depth + 1)
            self._close(bracket)
            return inside
        token = self._ahead.pop()
        if token.kind in ("symbol", "end"):
            raise self._unexpected(token, "put a number, a name or a bracket here")
        if token.kind == "name" and (bracket := self._take("(")):
            return self._call(token, bracket, depth)
        return Node(token.kind, token.text.strip("`"), token.column)

    def _call(self, function: Token, bracket: Token, depth: int) -> Node:
        name = function.text
        if name not in FUNCTIONS:
            problem = f"{quoted(name)} is not a function; use {', '.join(FUNCTIONS)}, or * to multiply"
            raise self._rule.refusal(function.column, problem)
        arguments = [self._sum(depth + 1)]
        while self._take(","):
            arguments.append(self._sum(depth + 1))
        self._close(bracket)
        if (name in _OF_SEVERAL) != (len(arguments) > 1):
            wanted = "two or more arguments" if name in _OF_SEVERAL else "one argument"
            raise self._rule.refusal(function.column, f"give {name} {wanted}, not {len(arguments)}")
        return Node("call", name, function.column, tuple(arguments))

    def _close(self, bracket: Token) -> None:
        if self._take(")"):
            return
        token = self._ahead[-1]
        if token.kind == "end":
            raise self._rule.refusal(bracket.column, "this bracket is never closed; add )")
        if token.text in COMPARISONS:
            raise self._rule.refusal(token.column, "a comparison cannot be in brackets; close them before it")
        raise self._no_operator(token)

    def _no_operator(self, token: Token) -> ParameterError:
        if token.text == ")":
            return self._unexpected(token, "no bracket is open")
        if token.kind == "symbol" and token.text != "(":
            return self._unexpected(token, "use + - * / ** or a comparison")
        return self._unexpected(token, "write * to multiply, and put a name with spaces in `backticks`")

    def _unexpected(self, token: Token, remedy: str) -> ParameterError:
        if token.kind == "end":
            return self._rule.refusal(token.column, f"the rule ends too soon; {remedy}")
        remedy = _REMEDIES.get(token.text, remedy)
        return self._rule.refusal(token.column, f"{quoted(token.text)} cannot stand here; {remedy}")
