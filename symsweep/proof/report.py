"""What `verify` returns."""

import html
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

ClaimVerdict = Literal["proved", "refuted", "undecided"]
_WIDTH = 100
_COLOURS = {"proved": "#1a7f37", "refuted": "#cf222e", "undecided": "#9a6700"}


@dataclass(frozen=True)
class Claim:
    verdict: ClaimVerdict
    proof: str
    """The argument, the counterexample, or why there is neither. One step to a line."""
    witness: dict[str, float] | None = None
    """For a refuted claim, the point at which it fails."""


@dataclass(frozen=True, repr=False)
class Report:
    """The verdict on each claim about a model, and notes on its jumps and its flux."""

    name: str
    claims: dict[str, Claim]
    notes: Mapping[str, str]
    """By title."""

    def __str__(self) -> str:
        width = max(map(len, self.claims))
        summary = [f"  {name:<{width}}  {claim.verdict}" for name, claim in self.claims.items()]
        sections = {f"{name}: {claim.verdict}": claim.proof for name, claim in self.claims.items()}
        blocks = [f"{title}\n{_indented(body)}" for title, body in {**sections, **self.notes}.items()]
        return "\n\n".join(["\n".join([f"Claims about {self.name}", *summary]), *blocks])

    def __repr__(self) -> str:
        verdicts = ", ".join(f"{name} {claim.verdict}" for name, claim in self.claims.items())
        return f"<Report on {self.name!r}: {verdicts}>"

    def _repr_html_(self) -> str:
        sections = {
            f"<code>{name}</code>: {_coloured(claim.verdict)}": claim.proof
            for name, claim in self.claims.items()
        } | {html.escape(title): body for title, body in self.notes.items()}
        details = "".join(
            f'<details><summary>{title}</summary><pre style="white-space: pre-wrap">{html.escape(body)}</pre>'
            "</details>"
            for title, body in sections.items()
        )
        return f"<div><b>Claims about {html.escape(self.name)}</b>{details}</div>"


def _coloured(verdict: ClaimVerdict) -> str:
    return f'<b style="color: {_COLOURS[verdict]}">{verdict}</b>'


def _indented(body: str) -> str:
    wrapper = textwrap.TextWrapper(
        _WIDTH, initial_indent="  ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, body.splitlines()))
