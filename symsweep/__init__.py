"""Steady states of hyperbolic balance laws. Only the names exported here are public."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from symsweep.api import derive, generate, solve, verify
from symsweep.errors import (
    CompileError,
    ModelError,
    NoSteadyState,
    SolveError,
    SymsweepError,
    SymsweepWarning,
)
from symsweep.model.declaration import Model
from symsweep.model.functionals.forms import at, left, right
from symsweep.model.loading import load
from symsweep.model.tables.interpolation import tabulated
from symsweep.reading import read
from symsweep.solution import Solution
from symsweep.studies.result import Study, study
from symsweep.version import VERSION as __version__

if TYPE_CHECKING:
    from symsweep.proof.report import Report
    from symsweep.symbolic.derivation.result import Derivation

__all__ = [
    "CompileError",
    "Derivation",
    "Model",
    "ModelError",
    "NoSteadyState",
    "Report",
    "Solution",
    "SolveError",
    "Study",
    "SymsweepError",
    "SymsweepWarning",
    "__version__",
    "at",
    "derive",
    "generate",
    "left",
    "load",
    "read",
    "right",
    "solve",
    "study",
    "tabulated",
    "verify",
]

# Imported on first use, so that a warm solve loads neither stage.
_LAZY = {"Derivation": "symsweep.symbolic.derivation.result", "Report": "symsweep.proof.report"}


def __getattr__(name: str) -> type:
    if name not in _LAZY:
        raise AttributeError(f"module 'symsweep' has no attribute {name!r}")
    return getattr(_import_module(_LAZY[name]), name)
