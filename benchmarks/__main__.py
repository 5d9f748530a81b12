"""Runs the benchmarks and prints Markdown tables. PEERS_PYTHON can name another Python that has the peers."""

import argparse
import os
import subprocess
import sys
import tempfile

from benchmarks.measure import ROOT, machine

SECTIONS = ("comparison", "startup", "scaling", "paper")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; by default all"
    )
    sections = parser.parse_args().sections or SECTIONS
    if unknown := sorted(set(sections) - set(SECTIONS)):
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    print(f"Processor time on {machine()}.", flush=True)
    with tempfile.TemporaryDirectory() as cache:
        # A process for each section keeps one's memory and failures from the next.
        settings = os.environ | {"SYMSWEEP_CACHE": cache}
        runs = [
            subprocess.run([sys.executable, "-m", f"benchmarks.{each}"], cwd=ROOT, env=settings)
            for each in sections
        ]
    return int(any(run.returncode for run in runs))


if __name__ == "__main__":
    sys.exit(main())
