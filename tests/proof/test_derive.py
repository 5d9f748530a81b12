"""What `derive` gives: identities that its formulas must meet, its text, and its LaTeX."""

import re
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, derive, load, tabulated
from tests.proof.laws import g, h, law, m, p, rho, u, v, w, x


def moving_bed():
    """Shallow water over an eroding bed. The characteristic polynomial is an irreducible cubic."""
    return law(
        [h, u, w], [h * u, u**2 / 2 + g * (h + w), u**3 / 100], source=[0, -u, x], parameters={g: 9.81}
    )


def awkward_names():
    a, b, c, t = (sp.Symbol(name, positive=True) for name in ("h'", r"\end{q}", "λ_%1", "x^&#"))
    bed = tabulated(([0, 1, 2], [0, 1, 3]), t)
    return Model(
        state=[a, b],
        flux={t: [b, b**2 / a + c * a**2]},
        source=[0, -a * bed.diff(t) ** 2 * sp.Max(t, 1)],
        domain={t: (0, 2)},
        parameters={c: 1},
        name="50% of $_{",
    )


def narrow_throat():
    area = sp.exp(1e4 * (x - 0.9) ** 2 * sp.exp(-1e4 * (x - 0.9) ** 2))
    return law([h, m], [m, (m**2 / h + h**2) * area * sp.exp(-1e3 * (x - 0.9) ** 2)])


OWN = {each.__name__: each for each in (moving_bed, awkward_names, narrow_throat)}


@cache
def derived(name):
    model = OWN[name]() if name in OWN else load(name)
    return model, derive(model)


@pytest.mark.parametrize(
    "name", ["burgers", "nozzle", "duct", "wedge", "focusing", "moving_bed", "narrow_throat"]
)
def test_the_formulas_meet_their_definitions(name):
    model, found = derived(name)
    point = dict(zip(model.state, (1.3, 0.4, 0.7, 2.1), strict=False)) | model.parameters
    point |= dict.fromkeys(model.domain, 0.89) | dict(zip(found.normal, (0.6, 0.8), strict=False))

    def at(matrix):
        return np.array(sp.Matrix(matrix).xreplace(point).evalf(), dtype=float)

    weights = dict(zip(model.domain, found.normal or [1], strict=True))
    flux = sum(
        (weight * sp.Matrix(model.flux[each]) for each, weight in weights.items()), 0 * sp.Matrix(model.state)
    )
    jacobian, inertia = at(flux.jacobian(model.state)), at(sp.Matrix(model.conserved).jacobian(model.state))
    assert sum(at(weight * found.jacobians[each]) for each, weight in weights.items()) == pytest.approx(
        jacobian
    )
    speeds = at(found.eigenvalues).ravel()
    assert speeds == pytest.approx(np.sort(np.linalg.eigvals(np.linalg.solve(inertia, jacobian)).real))
    right, left = (
        at(sp.Matrix.hstack(*found.right_eigenvectors)),
        at(sp.Matrix.vstack(*found.left_eigenvectors)),
    )
    assert jacobian @ right == pytest.approx(inertia @ right * speeds, abs=1e-10)
    assert left @ jacobian == pytest.approx(speeds[:, None] * left @ inertia, abs=1e-10)
    assert np.linalg.matrix_rank(right) == np.linalg.matrix_rank(left) == len(speeds)
    for side, state in (("lhs", found.left_state), ("rhs", found.right_state)):
        back = dict(zip(state, model.state, strict=True))
        assert at([getattr(each, side).xreplace(back) for each in found.rankine_hugoniot]) == pytest.approx(
            at(flux)
        )


@pytest.mark.parametrize("field", [0, 2])
def test_the_nozzle_is_sonic_only_where_its_area_is_stationary(field):
    model, found = derived("nozzle")
    area = sp.nsimplify(model.conserved[0] / rho)
    ratio = sp.cancel(found.sonic_conditions[field] / area.diff(x))
    assert ratio.is_number
    assert ratio != 0


def test_the_nozzle_as_text():
    lines = [line.strip() for line in str(derived("nozzle")[1]).splitlines()]
    assert {
        "let k1 = 11*(x - 3/2)**2/5 + 1",
        "speeds: u - c, u, u + c",
        "where c = sqrt(gamma*p/rho)",
        "right: rho, -c, gamma*p",
        "field 1: 2*x - 3 = 0",
        "k1*rho_L*u_L = k1*rho_R*u_R",
        "Wave speeds: closed form.",
    } <= set(lines)
    assert len(lines) < 60
    assert max(map(len, lines)) <= 110


def test_an_irreducible_cubic_falls_back_to_numerics_and_says_so():
    text = str(derived("moving_bed")[1])
    assert "speeds: lambda_1, lambda_2, lambda_3" in text
    assert re.search(r"the roots of .* - 2\*lambda\*\*2\*u \+ lambda\*\*3 = 0", text)
    assert "Wave speeds: no closed form was found, so this falls back to numerics." in text


def test_a_name_of_the_users_is_never_taken_for_a_root():
    c = sp.Symbol("c", positive=True)
    text = str(derive(law([c, v], [c * v, v**2 / 2 + p * c], parameters={p: 1})))
    assert "speeds: v - c_1, v + c_1" in text


def test_a_tables_name_is_escaped_in_latex(tmp_path):
    (tmp_path / "h\u00f6he.csv").write_text("0,1\n1,2\n")
    model = law([u], [sp.pi * u * tabulated(tmp_path / "h\u00f6he.csv", x) ** 2])
    for shown in (model._repr_latex_(), derive(model).latex()):
        assert shown.isascii()
        assert r"\pi" in shown
        assert r"{{\mathrm{h[U00F6]he}}\left(x\right)}^{2}" in shown


def test_a_notebook_gets_latex():
    shown = derived("nozzle")[1]._repr_latex_()
    assert shown.startswith("$$")
    assert "allowbreak" not in shown
    assert r"c = \sqrt{\frac{\gamma p}{\rho}}" in shown


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="no pdflatex")
def test_the_latex_compiles(tmp_path):
    names = ["nozzle", "wedge", "macdonald", "moving_bed", "awkward_names"]
    heads, bodies = zip(*(derived(name)[1].latex().split(r"\begin{document}") for name in names), strict=True)
    pages = [body.removesuffix("\\end{document}\n") for body in bodies]
    pages += [f"${shown._repr_latex_().strip('$')}$\n" for shown in derived("awkward_names")]
    (tmp_path / "all.tex").write_text("\n".join([heads[0], r"\begin{document}", *pages, r"\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
