"""Steady states of hyperbolic balance laws. Only the names exported here are public."""

from symsweep.api import generate, solve
from symsweep.errors import CompileError, ModelError, NoSteadyState, SolveError, SymsweepError
from symsweep.model.declaration import Model
from symsweep.model.loading import load
from symsweep.model.tables.interpolation import tabulated
from symsweep.solution import Solution
from symsweep.studies.result import Study, study
from symsweep.version import VERSION as __version__

__all__ = [
    "CompileError",
    "Model",
    "ModelError",
    "NoSteadyState",
    "Solution",
    "SolveError",
    "Study",
    "SymsweepError",
    "__version__",
    "generate",
    "load",
    "solve",
    "study",
    "tabulated",
]
