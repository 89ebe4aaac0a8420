"""A condition's text, such as `race and pips >= 20`. It is parsed, and never run as code."""

import ast
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..errors import InputError
from .columns import COLUMNS, YES_OR_NO
from .spelling import choose, parse_number, refuse_comma_in_number, shown

MAX_LENGTH = 500
_MAX_DEPTH = 100
_HOW = (
    'write it like "race and pips >= 20", with and, or, not, comparisons, arithmetic, abs, min '
    f"and max, on the columns {', '.join(COLUMNS)}"
)
#: Other ways to write things, as pandas, C and word processors have them.
_SPELLINGS = {
    r"&&?": " and ",
    r"\|\|?": " or ",
    r"~|!(?!=)": " not ",
    r"≥|=>": ">=",
    r"≤|=<": "<=",
    r"≠|<>": "!=",
    r"(?<![<>=!])=(?!=)": "==",
    r"[−–]": "-",
    r"×": "*",
    r"\b(holding|back)[ -]?game\b": r"\1_game",
    r"\btrue\b": "True",
    r"\bfalse\b": "False",
}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_EXTREMES = {"min": np.minimum, "max": np.maximum}


@dataclass(frozen=True)
class Expression:
    """A column, a number, or an operation on other expressions."""

    head: str | float | Callable[..., Any]
    operands: tuple["Expression", ...] = ()
    is_yes_or_no: bool = False

    @property
    def columns(self) -> frozenset[str]:
        own = [self.head] if isinstance(self.head, str) else []
        return frozenset(own).union(*(operand.columns for operand in self.operands))

    def value(self, columns: Mapping[str, Any]) -> Any:
        """Return them as floats, so that true and false count as 1 and 0 in a sum."""
        if isinstance(self.head, str):
            return np.asarray(columns[self.head], float)
        if isinstance(self.head, float):
            return self.head
        with np.errstate(all="ignore"):
            return np.asarray(self.head(*(each.value(columns) for each in self.operands)), float)


def _folded(operation: Callable[..., Any], parts: list[Expression], yes_or_no: bool) -> Expression:
    return reduce(lambda left, right: Expression(operation, (left, right), yes_or_no), parts)


def _yes_or_no(node: ast.expr) -> Expression:
    if not (expression := _read(node)).is_yes_or_no:
        text = ast.unparse(node)
        raise InputError(f"{text} is a number, not true or false: compare it, like {text} > 0")
    return expression


def _comparison(left: ast.expr, operator: ast.cmpop, right: ast.expr) -> Expression:
    match operator, right:
        case ast.In(), ast.Tuple(items) | ast.List(items) if items:
            return _folded(np.logical_or, [_comparison(left, ast.Eq(), x) for x in items], True)
        case ast.NotIn(), _:
            return Expression(np.logical_not, (_comparison(left, ast.In(), right),), True)
        case _ if type(operator) in _OPERATORS:
            return Expression(_OPERATORS[type(operator)], (_read(left), _read(right)), True)
    raise InputError(f"compare with <, <=, >, >=, ==, != or a list, like cube in (2, 4): {_HOW}")


def _read(node: ast.expr) -> Expression:
    match node:
        case ast.Name(name):
            column = choose(name, COLUMNS, "column")
            return Expression(column, is_yes_or_no=column in YES_OR_NO)
        case ast.Constant(bool() as truth):
            return Expression(float(truth), is_yes_or_no=True)
        case ast.Constant(int() | float() as number):
            return Expression(parse_number(number))
        case ast.BoolOp(operator, parts):
            return _folded(_OPERATORS[type(operator)], list(map(_yes_or_no, parts)), True)
        case ast.UnaryOp(ast.Not(), operand):
            return Expression(np.logical_not, (_yes_or_no(operand),), True)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return Expression(_OPERATORS[type(sign)], (_read(operand),))
        case ast.BinOp(left, arithmetic, right) if type(arithmetic) in _OPERATORS:
            return Expression(_OPERATORS[type(arithmetic)], (_read(left), _read(right)))
        case ast.Compare(first, operators, others):
            links = zip(itertools.pairwise([first, *others]), operators, strict=True)
            return _folded(np.logical_and, [_comparison(a, x, b) for (a, b), x in links], True)
        case ast.Call(ast.Name("abs"), [operand], []):
            return Expression(np.abs, (_read(operand),))
        case ast.Call(ast.Name(name), [_, _, *_] as parts, []) if name in _EXTREMES:
            return _folded(_EXTREMES[name], list(map(_read, parts)), False)
    raise InputError(f"{shown(ast.unparse(node))} cannot be part of a condition: {_HOW}")


def _as_python(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    # In a list such as `cube in (2,4)`, a comma can only separate, unless a zero follows it.
    outside_lists = re.sub(r"\bin ?[(\[](?![^)\]]*,0\d)[^)\]]*", "", text)
    refuse_comma_in_number(outside_lists)
    for written, meant in _SPELLINGS.items():
        text = re.sub(written, meant, text)
    percentage = r"[\d.]+ ?%(?! ?[\d(])"
    return re.sub(percentage, lambda found: repr(parse_number(found[0])), text).strip()


def _depth(node: ast.AST) -> int:
    depth, level = 0, [node]
    while level := [child for each in level for child in ast.iter_child_nodes(each)]:
        depth += 1
    return depth


def parse_expression(text: str) -> Expression:
    """Raise InputError unless the text is true or false of each position."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"this is over {MAX_LENGTH} characters long: write it as a function, and give "
            "file.py:function"
        )
    source = _as_python(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        tree = None
    # Python would pass over all that follows a #.
    if tree is None or "#" in source or _depth(tree) > _MAX_DEPTH:
        raise InputError(f"{shown(text)} is not a condition: {_HOW}")
    return _yes_or_no(tree)
