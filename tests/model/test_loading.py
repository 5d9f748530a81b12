"""Model files."""

import sys

import pytest

from symsweep import ModelError, load

START = "import sympy as sp\nfrom symsweep import Model\nx, u = sp.symbols('x u')\n"
MODEL = "model = Model(state=u, flux={x: u}, domain={x: (0, LENGTH)})\n"


def written(folder, content, name="pipe.py"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def length_of(path):
    ((_, end),) = load(path).domain.values()
    return end


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_loaded_and_named(tmp_path, encoding):
    content = f"# \u03c1\n{START}LENGTH = 2\n{MODEL}if __name__ == '__main__':\n    1 / 0\n"
    assert load(written(tmp_path, content.replace("\n", "\r\n").encode(encoding))).name == "pipe"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (START, "does not define `model`"),
        ("model = 3", "`model` is a int"),
        (START + "def f():\n    return 1 / 0\nf()\n", "line 5: ZeroDivisionError"),
        (START + "model = (\n", "line 4: SyntaxError"),
        (START + "raise SystemExit(1)\n", "line 4: SystemExit"),
        (START + "import not_installed\n", "line 4: ModuleNotFoundError"),
        (START + "LENGTH = 0\n" + MODEL, r"line 5: domain\[x\] is empty"),
        (START + "model = Model(states=u)\n", "line 4: Model has no argument 'states'"),
        (b"\0\1\2", ""),
    ],
)
def test_a_faulty_file_is_located(tmp_path, content, message):
    with pytest.raises(ModelError, match=rf"pipe\.py.*{message}"):
        load(written(tmp_path, content))


def test_what_is_not_a_model_file(tmp_path):
    for name, message in [
        ("nozle", "Did you mean 'nozzle'"),
        (tmp_path / "gone.py", "does not exist"),
        (tmp_path, "is a folder"),
        (None, "name or a path"),
    ]:
        with pytest.raises(ModelError, match=message):
            load(name)


def test_each_file_imports_its_own_neighbours_afresh(tmp_path):
    search_path = list(sys.path)
    for folder, length in [("first", 2), ("second", 3), ("first", 4)]:
        written(tmp_path / folder, "from sizes.pipes import LENGTH\n", "geometry.py")
        written(tmp_path / folder / "sizes", f"LENGTH = {length}\n", "pipes.py")
        assert length_of(written(tmp_path / folder, f"{START}from geometry import LENGTH\n{MODEL}")) == length
    assert sys.path == search_path
    assert not [name for name in sys.modules if name.startswith(("geometry", "sizes", "symsweep_model"))]
    assert not list(tmp_path.rglob("__pycache__"))


def test_a_file_can_define_dataclasses(tmp_path):
    content = (
        f"from __future__ import annotations\nfrom dataclasses import dataclass\n{START}"
        f"@dataclass\nclass Pipe:\n    length: int = 5\nLENGTH = Pipe().length\n{MODEL}"
    )
    assert length_of(written(tmp_path, content)) == 5
