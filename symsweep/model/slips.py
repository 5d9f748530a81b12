"""The cures for common slips in a model file, where Python, numpy or sympy would give only a symptom."""

import ast
import math
import re
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

_TABLE = "a table, not a model. A model file is Python, and reads a table with tabulated({name!r}, x)."
_RESULT = (
    "a result, not a model. Open it in Python with symsweep.read({name!r}), or give the model's .py file."
)
_NOTEBOOK = (
    "a notebook, not a model file. Copy the cells that make the Model into a .py file, as `model = ...`."
)
_NUMBER_LINE = re.compile(rb"^[^\n=(]*\d[,;\t| ]+[-+.]?\d", re.MULTILINE)
_FOR_SYMBOLS = {
    **dict.fromkeys(("max", "maximum", "fmax", "amax"), "sp.Max"),
    **dict.fromkeys(("min", "minimum", "fmin", "amin"), "sp.Min"),
    **dict.fromkeys(("where", "piecewise", "select"), "sp.Piecewise((a, x < 2), (b, True))"),
    **dict.fromkeys(("pow", "power"), "a**b"),
    "clip": "sp.Min(sp.Max(x, low), high)",
    "fabs": "sp.Abs",
    "heaviside": "sp.Heaviside",
    "hypot": "sp.sqrt(a**2 + b**2)",
    "interp": "tabulated((xs, ys), x)",
    "log10": "sp.log(x, 10)",
    "log2": "sp.log(x, 2)",
    "radians": "sp.rad",
    "deg2rad": "sp.rad",
}


def other_kind_of_file(path: Path, content: bytes) -> str | None:
    """What the file is instead of a model, and what to do with it."""
    ending = path.suffix.lower()
    if ending == ".ipynb":
        kind = _NOTEBOOK
    elif ending in (".vtk", ".vtu"):
        kind = "a result, not a model. Open it in ParaView, or give the model's .py file."
    elif ending == ".py" or b"import" in content.replace(b"\0", b""):
        return None
    elif ending in (".json", ".nc"):
        kind = _RESULT
    elif ending in (".csv", ".tsv", ".xlsx", ".xls", ".ods") or _NUMBER_LINE.search(content):
        kind = _TABLE
    else:
        return None
    return f"{path} is {kind.format(name=path.name)}"


def cure(error: BaseException, path: str, source: str) -> str | None:
    """The slip behind an error that the file at `path` raised, if it is a common one."""
    frames = zip(
        traceback.walk_tb(error.__traceback__), traceback.extract_tb(error.__traceback__), strict=True
    )
    (frame, _), place = [each for each in frames if each[1].filename == path][-1]
    names = {**frame.f_globals, **frame.f_locals}
    tree, symptom = ast.parse(source), str(error)
    around = [
        node for node in ast.walk(tree) if isinstance(node, ast.expr | ast.stmt) and _covers(node, place)
    ]
    if not around:
        return None
    failed, statement = around[-1], [node for node in around if isinstance(node, ast.stmt)][-1]

    if re.search(r"\^|expecting bool|Boolean|\bXor\b|'Not'|not ~", symptom) and any(
        isinstance(node, ast.BitXor) for node in ast.walk(statement)
    ):
        return "In Python, ^ is no power. Write ** instead, as in q**2."
    if re.search(
        r"truth value of Rel|loop of ufunc|to float|ufunc .* not supported|cast array data", symptom
    ):
        if isinstance(failed, ast.Call) and (numeric := _numeric_call(failed.func, names)):
            return numeric
        if "truth value" in symptom:
            return _for_truth_value(failed)
    if re.search(r"FunctionClass|'function'|'type'|Registry|AssumptionKeys|sympy symbol|sympy expr", symptom):
        for name in _hidden_names(failed, names):
            return (
                f"{name} is sympy's own {name} here, as after `from sympy import *`, and not a symbol. "
                f'After the imports, write {name} = Symbol("{name}", positive=True).'
            )
    return None


def _covers(node: ast.expr | ast.stmt, place: traceback.FrameSummary) -> bool:
    start, end = (place.lineno or 0, place.colno or 0), (place.end_lineno or 0, place.end_colno or 0)
    return (node.lineno, node.col_offset) <= start and end <= (node.end_lineno or 0, node.end_col_offset or 0)


def _numeric_call(function: ast.expr, names: Mapping[str, Any]) -> str | None:
    """The cure for a function of numpy, math or Python itself that was given a symbol."""
    if isinstance(function, ast.Attribute) and isinstance(function.value, ast.Name):
        name, owner = function.attr, names.get(function.value.id)
        numeric = owner is np or owner is math
    elif isinstance(function, ast.Name):
        name, value = function.id, names.get(function.id)
        imported = value is not None and any(value is getattr(each, name, None) for each in (np, math))
        numeric = imported or (name in ("max", "min") and value is None)
    else:
        return None
    if not numeric:
        return None
    twin = re.sub(r"^arc", "a", name)
    instead = _FOR_SYMBOLS.get(name) or (f"sp.{twin}" if hasattr(sp, twin) else "it with sympy's functions")
    return f"{ast.unparse(function)} takes numbers, not symbols. Write {instead} instead."


def _for_truth_value(failed: ast.AST) -> str:
    for node in ast.walk(failed.test if isinstance(failed, ast.If | ast.IfExp) else failed):
        if isinstance(node, ast.Compare) and len(node.ops) > 1:
            terms = [node.left, *node.comparators]
            pairs = (ast.Compare(a, [op], [b]) for a, op, b in zip(terms, node.ops, terms[1:], strict=False))
            instead = " & ".join(f"({ast.unparse(pair)})" for pair in pairs)
            return f"Python cannot chain comparisons of a symbol. Write {instead}, as a case of sp.Piecewise."
        if isinstance(node, ast.BoolOp):
            return (
                "`and` and `or` cannot join comparisons of a symbol. Write (x > 2) & (x < 6), or | for `or`."
            )
    return (
        "`if` cannot decide on a symbol, which has no value yet. Write sp.Piecewise((a, x < 2), (b, True))."
    )


def _hidden_names(failed: ast.AST, names: Mapping[str, Any]) -> Iterator[str]:
    """The names that are used as values, but stand for sympy's functions and classes."""
    nodes = list(ast.walk(failed))
    used_as_such = [node.func for node in nodes if isinstance(node, ast.Call)]
    used_as_such += [node.value for node in nodes if isinstance(node, ast.Attribute)]
    for node in nodes:
        if isinstance(node, ast.Name) and node not in used_as_such and node.id in sp.__all__:
            value = names.get(node.id)
            if value is getattr(sp, node.id) and not isinstance(value, sp.Basic):
                yield node.id
