"""What a cell of code assigns, read from its syntax tree."""

import ast
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_LOCAL_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_UNPARSABLE = (SyntaxError, ValueError, RecursionError, MemoryError)


@dataclass(frozen=True)
class Assignment:
    """A statement of a cell that gives a global name a value other than None.

    ``typed`` is that value if the statement spells it out, as ``stops = 3`` does, or else None.
    """

    name: str
    statement: ast.stmt
    line: int
    typed: Any = None

    @property
    def is_in_function(self) -> bool:
        """Such an assignment takes effect whenever the function is called."""
        return isinstance(self.statement, _FUNCTIONS)

    @property
    def is_in_loop(self) -> bool:
        return isinstance(self.statement, ast.For | ast.While)

    @property
    def names_read(self) -> list[str]:
        """The names that the statement uses and does not itself set."""
        names = [node for node in ast.walk(self.statement) if isinstance(node, ast.Name)]
        own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        return [name.id for name in names if name.id not in own]


def parse(source: str) -> list[ast.stmt]:
    """Parse a cell or, if it has a syntax error, those of its lines that stand alone."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source).body
    except _UNPARSABLE:
        pass
    python = re.sub(r"^([ \t]*)[%!].*", r"\1pass", source, flags=re.MULTILINE)
    if python != source:  # Only IPython understands a line that starts with % or !.
        return parse(python)
    lines = source.split("\n")
    if len(lines) == 1:
        return []
    return [
        ast.increment_lineno(statement, offset)
        for offset, line in enumerate(lines)
        for statement in parse(line)
    ]


def assignments(statement: ast.stmt) -> Iterator[Assignment]:
    """Yield an assignment for each global name that a top-level statement sets."""
    values = dict(_plain_values(statement))
    for name, line in _names_set(statement).items():
        value = values.get(name)
        if not (isinstance(value, ast.Constant) and value.value is None):
            yield Assignment(name, statement, line, _literal(value))


def _names_set(statement: ast.stmt) -> dict[str, int]:
    """Return the global names that a statement can set, each with the first line that does."""
    lines: dict[str, int] = {}
    nodes: list[ast.AST] = [statement]
    while nodes:
        node = nodes.pop()
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            lines.setdefault(node.id, node.lineno)
        elif isinstance(node, _FUNCTIONS):
            for inner in ast.walk(node):
                if isinstance(inner, ast.Global):
                    lines = dict.fromkeys(inner.names, inner.lineno) | lines
        elif not isinstance(node, _LOCAL_SCOPES):
            nodes += reversed(list(ast.iter_child_nodes(node)))
    return lines


def _plain_values(statement: ast.stmt) -> Iterator[tuple[str, ast.expr]]:
    """Yield each name of a plain assignment with its expression, also from ``a, b = 1, 2``."""
    match statement:
        case ast.Assign(targets=targets, value=value):
            pairs = [(target, value) for target in targets]
        case ast.AnnAssign(target=target, value=ast.expr() as value):
            pairs = [(target, value)]
        case _:
            pairs = []
    while pairs:
        match pairs.pop():
            case ast.Name(id=name), value:
                yield name, value
            case ast.Tuple(elts=names), ast.Tuple(elts=values) if len(names) == len(values):
                pairs += zip(names, values, strict=True)


def _literal(value: ast.expr | None) -> Any:
    try:
        return ast.literal_eval(value) if value else None
    except (*_UNPARSABLE, TypeError):
        return None
