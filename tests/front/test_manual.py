"""The manual's code blocks run, and its links lead somewhere.

Each page runs from top to bottom in an empty folder. A block with `title="NAME"` is written to that file, and
one marked `no-run` is passed over. Python blocks share one namespace. In shell blocks, the lines that start
with `symsweep` run, and must end with status 0, or with the one in their comment `# exits N`.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_shell(block, run):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("symsweep "):
            command, _, rest = line.partition(" | ")[0].partition(" > ")
            done = run(shlex.split(command, comments=True)[1:])
            expected = re.search(r"# exits (\d)", line)
            assert done.status == (int(expected[1]) if expected else 0), f"{line}\n{done.err}"
            if rest:
                Path(shlex.split(rest)[0]).write_text(done.out, encoding="utf-8")


@each_page
def test_the_code_runs(page, run, monkeypatch):
    Path("page").mkdir()
    monkeypatch.chdir("page")
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for found in BLOCK.finditer(text):
        language, marks, block = found.groups()
        if title := re.search(r'title="(.+?)"', marks):
            Path(title[1]).write_text(block, encoding="utf-8")
        elif "no-run" in marks:
            continue
        elif language == "python":
            # The padding makes a traceback's line numbers those of the page.
            exec(compile("\n" * text.count("\n", 0, found.start(3)) + block, page, "exec"), namespace)
        elif language in ("sh", "bash"):
            run_shell(block, run)


@each_page
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
