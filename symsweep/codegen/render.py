"""A model's source text: its blueprint, printed into the templates."""

import json
import re
import textwrap
from functools import cache
from importlib import import_module

import jinja2
import sympy as sp

from symsweep.codegen.lowering import lowered
from symsweep.codegen.names import comment
from symsweep.codegen.program import MANIFEST, SOURCE_FILES
from symsweep.codegen.toolchain import SHARED_MARK
from symsweep.model import lambert
from symsweep.model.display import model_lines
from symsweep.model.equations import Equations
from symsweep.resources import TEMPLATES
from symsweep.symbolic.routine import Blueprint
from symsweep.version import VERSION

_LOOP = re.compile(r"^int (\w+)\(([^)]*constants)\)\s*\{", re.MULTILINE)


def rendered(equations: Equations, backend: str, *, loops: bool = True) -> dict[str, bytes]:
    """The files of a source entry in the cache: the code, and a manifest of its routines and facts."""
    equations = equations.without_table_data()
    blueprint = import_module(f"symsweep.symbolic.{equations.kind}").blueprint(equations)
    return rendered_blueprint(equations, blueprint, backend, equations.kind if loops else "formulas")


def rendered_part(equations: Equations, part: str) -> dict[str, bytes]:
    """As `rendered`, for the C code of only the "routines" or only the "loops"."""
    equations = equations.without_table_data()
    blueprint = getattr(import_module(f"symsweep.symbolic.{equations.kind}"), f"{part}_blueprint")(equations)
    template = "base" if part == "routines" else f"{equations.kind}_{part}"
    return rendered_blueprint(equations, blueprint, "c", template)


def rendered_blueprint(
    equations: Equations, blueprint: Blueprint, backend: str, template: str
) -> dict[str, bytes]:
    functions = [lowered(routine, equations, backend) for routine in blueprint.routines]
    ending = SOURCE_FILES[backend].rpartition(".")[2]
    page = _environment().get_template(f"{backend}/{template}.{ending}.j2")
    source = page.render(
        version=VERSION,
        shared_mark=SHARED_MARK,
        header=_header(equations),
        n=len(equations.state),
        has_tables=bool(equations.tables),
        has_erf=any(part.has(sp.erf, sp.erfc) for _, part in equations.parts()),
        has_powers=any(function.calls("raised") for function in functions),
        calls=lambda helper: any(function.calls(helper) for function in functions),
        lambert=lambert,
        functions=functions,
        facts=blueprint.facts,
        **blueprint.context,
    )
    routines = {
        function.name: {"inputs": [each.size for each in function.inputs], "shape": function.shape}
        for function in functions
        if function.exported
    }
    loops = _loop_types(source) if backend == "c" else {}
    manifest = json.dumps({"routines": routines, "loops": loops, "facts": blueprint.facts})
    return {SOURCE_FILES[backend]: source.encode(), MANIFEST: manifest.encode()}


def _loop_types(source: str) -> dict[str, list[str]]:
    """The types of each loop's arguments before the constants, read off its definition in C."""

    def type_of(parameter: str) -> str:
        # A structure that Python passes holds only doubles.
        return ("int64_t" if "int64_t" in parameter else "double") + "*" * parameter.count("*")

    return {name: list(map(type_of, given.split(",")[:-1])) for name, given in _LOOP.findall(source)}


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def _header(equations: Equations) -> list[str]:
    """The equations in words. It holds nothing that the cache key leaves out."""
    lines = model_lines(equations)
    constants = map(str, (*equations.parameters, *equations.tables))
    lines += [
        "",
        f"state: {', '.join(equations.labels.state)}",
        f"constants: {', '.join(constants) or 'none'}",
    ]
    wrapped = (textwrap.wrap(comment(line), 104, subsequent_indent="    ") or [""] for line in lines)
    return [piece for pieces in wrapped for piece in pieces]
