"""What the manual quotes of symsweep's output is today's output."""

import re
from pathlib import Path

import pytest

from symsweep import derive, generate, load

DOCS = Path(__file__).parents[2] / "docs"
WALK = (DOCS / "generated-code.md").read_text()


def blocks(page, fence):
    found = re.findall(rf"^```{fence}\n(.*?)^```$", page, re.MULTILINE | re.DOTALL)
    assert found
    return found


@pytest.fixture
def chute(tmp_path):
    (source,) = blocks(WALK, 'python title="chute.py"')
    (tmp_path / "chute.py").write_text(source)
    return load(tmp_path / "chute.py")


@pytest.mark.parametrize(("language", "fence"), [("numpy", "python no-run"), ("c", "c")])
def test_the_walk_quotes_the_generated_code(chute, language, fence):
    source = generate(chute, backend=language)
    for excerpt in blocks(WALK, fence):
        assert excerpt in source


def test_the_functions_that_the_walk_lists_exist(chute):
    first_cells = " ".join(re.findall(r"^\| (`.*?`) \|", WALK, re.MULTILINE))
    listed = set(re.findall(r"\w+", first_cells))
    assert {"flux", "sweep"} <= listed <= set(re.findall(r"^def (\w+)", generate(chute), re.MULTILINE))


def test_the_page_on_derivations_quotes_the_nozzle():
    (excerpt,) = blocks((DOCS / "derive.md").read_text(), "text")
    assert set(excerpt.splitlines()) <= set(str(derive(load("nozzle"))).splitlines())
