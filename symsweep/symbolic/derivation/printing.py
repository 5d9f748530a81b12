"""An outline as text, as a LaTeX document, and for a notebook."""

import re
import textwrap
from collections.abc import Iterator

import sympy as sp

from symsweep.model.display import aligned, escaped
from symsweep.symbolic.derivation.lines import Line
from symsweep.symbolic.derivation.outline import Outline
from symsweep.symbolic.typesetting import latex, text

_WIDTH = 110
_RUN_ON = ("let", "where", "the roots of", "step at", "interface at")
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\setlength{\oddsidemargin}{-0.25in}
\setlength{\textwidth}{7in}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\lineskip}{0.5ex}
\begin{document}
\raggedright"""


def as_text(name: str, outline: Outline) -> str:
    blocks = [f"Derivation for {name}"]
    for title, lines in outline.sections:
        body = (row for line in lines for row in _text_rows(line, outline))
        blocks.append("\n".join([title, *(f"  {row}" for row in body)]))
    return "\n\n".join(blocks)


def _text_rows(line: Line, outline: Outline) -> Iterator[str]:
    words, formula = line
    if isinstance(formula, sp.MatrixBase):
        cells = [[text(entry) for entry in row] for row in formula.tolist()]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        yield f"{words}:"
        for row in cells:
            padded = "   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
            yield from _wrapped(f"  [ {padded if len(padded) < _WIDTH - 8 else ', '.join(row)} ]")
    elif formula is None:
        yield from _wrapped(words)
    else:
        entries = formula if isinstance(formula, sp.Tuple) else [formula]
        listed = ", ".join(text(entry, outline.roots) for entry in entries)
        yield from _wrapped(_lead(words) + listed)


def _lead(words: str) -> str:
    return f"{words} " if words in _RUN_ON else f"{words}: " if words else ""


def _wrapped(row: str) -> list[str]:
    return textwrap.wrap(
        row, _WIDTH - 2, subsequent_indent=" " * 6, break_long_words=False, break_on_hyphens=False
    )


def as_document(name: str, outline: Outline) -> str:
    """Formulas are set inline, where TeX can break a long one."""
    parts = [_PREAMBLE, rf"{{\Large Derivation for ${escaped(name)}$}}"]
    for title, lines in outline.sections:
        parts.append(rf"\subsection*{{{title}}}")
        parts += [rf"$\displaystyle {row}$" + "\n" for line in lines for row in _math_rows(line, outline)]
    return "\n".join([*parts, r"\end{document}"]) + "\n"


def for_notebook(name: str, outline: Outline) -> str:
    rows = [rf"\textbf{{Derivation for }} {escaped(name)}"]
    for title, lines in outline.sections:
        rows.append(rf"\textbf{{{title}}}")
        rows += [rf"\quad {row}" for line in lines for row in _math_rows(line, outline)]
    # MathJax breaks no lines, and lacks this command.
    return aligned(row.replace(r"\allowbreak", "") for row in rows)


def _math_rows(line: Line, outline: Outline) -> Iterator[str]:
    words, formula = line
    if formula is None:
        yield _words(words)
    elif not isinstance(formula, sp.MatrixBase):
        yield _words(_lead(words)) + _breakable(formula, outline)
    elif sum(max(len(text(entry)) for entry in formula[:, k]) + 3 for k in range(formula.cols)) < _WIDTH:
        yield _words(_lead(words)) + latex(formula)
    else:
        yield _words(f"{words}, by rows:")
        yield from (rf"\quad {_breakable(sp.Tuple(*row), outline)}" for row in formula.tolist())


def _words(words: str) -> str:
    """Some hold a coordinate's name, which may be anything."""
    plain = re.fullmatch(r"[A-Za-z0-9 .,:=()/'\[\]-]*", words)
    indent = r"\quad " if words.startswith(" ") else ""
    return indent + (rf"\text{{{words.lstrip()}}}" if plain else escaped(words))


def _breakable(formula: sp.Basic, outline: Outline) -> str:
    if not isinstance(formula, sp.Tuple):
        return latex(formula, outline.roots)
    return r",\allowbreak\quad ".join(latex(entry, outline.roots) for entry in formula)
