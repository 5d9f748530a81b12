"""Routines compiled on their own, without any method's loops."""

import shutil

import pytest

from symsweep.codegen import toolchain
from symsweep.codegen.program import LIBRARY, CProgram, NumpyProgram
from symsweep.codegen.render import rendered_blueprint
from symsweep.symbolic.routine import Blueprint

TARGETS = ["numpy", "gcc", "clang"]
_STRICT = ("-Wall", "-Werror", "-Wno-parentheses")


def compiled(equations, routines, target, kind="line"):
    """Kernels at the default parameters. The target is numpy or a C compiler, which must give no warning."""
    backend = "numpy" if target == "numpy" else "c"
    files = rendered_blueprint(equations, Blueprint(routines), backend, "base")
    if target == "numpy":
        program = NumpyProgram("test", files)
    elif shutil.which(target) is None:
        pytest.skip(f"no {target}")
    else:
        program = CProgram(files | {LIBRARY: toolchain.build((target, *_STRICT), files["kernels.c"], kind)})
    return program.bind(equations.labels, equations.defaults, equations.table_data)
