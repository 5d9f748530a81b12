"""Runs the benchmarks and prints Markdown tables. PEERS_PYTHON can name another Python that has the peers."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile

from benchmarks.measure import ERROR_PLOT, ROOT, machine

SECTIONS = (
    "comparison",
    "startup",
    "line_1d",
    "derivatives",
    "scalar_2d",
    "march_2d",
    "fronts_2d",
    "scaling",
    "study",
    "paper",
    "swashes_cases",
    "random_problems",
)


def _output(section: str, settings: dict[str, str]) -> str | None:
    """What the section prints, if it succeeds. A process of its own keeps its memory from the next."""
    arguments = [sys.executable, "-u", "-m", f"benchmarks.{section}"]
    with subprocess.Popen(arguments, cwd=ROOT, env=settings, stdout=subprocess.PIPE, text=True) as process:
        lines = []
        for line in process.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    return None if process.returncode else "".join(lines).strip()


def _write(section: str, output: str) -> None:
    """Replace the section's figures, in whichever page has its marks."""
    start, end = f"<!-- figures: {section} -->", "<!-- end of figures -->"
    figures = f"{start}\n\n{output}\n\nFrom `python -m benchmarks {section}`, on {machine()}.\n\n{end}"
    for page in (ROOT / "docs").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if found := re.search(f"{start}.*?{end}", text, re.DOTALL):
            page.write_text(text.replace(found[0], figures), encoding="utf-8")
    if section == "comparison":
        shutil.copyfile(ERROR_PLOT, ROOT / "docs" / "pictures" / ERROR_PLOT.name)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; by default all"
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="use small sizes, to see that all of it runs")
    mode.add_argument("--write", action="store_true", help="also put the tables and the plot into docs/")
    given = parser.parse_args()
    if unknown := sorted(set(given.sections) - set(SECTIONS)):
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    print(f"On {machine()}.", flush=True)
    failed = False
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"SYMSWEEP_CACHE": cache, "BENCHMARKS_QUICK": "1" if given.quick else ""}
        for section in given.sections or SECTIONS:
            output = _output(section, settings)
            if output is None:
                failed = True
            elif given.write:
                _write(section, output)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
