"""Prints pip constraints that hold each requirement in pyproject.toml to its lower bound."""

import re
import sys
import tomllib
from pathlib import Path

declared = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
needed = [*declared["build-system"]["requires"], *declared["project"]["dependencies"]]
optional = [each for extra in declared["project"]["optional-dependencies"].values() for each in extra]
pins = set()
for requirement in needed + optional:
    if found := re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)", requirement):
        pins.add("==".join(found.groups()))
    elif requirement in needed:
        sys.exit(f"pyproject.toml gives {requirement} no lower bound.")
print("\n".join(sorted(pins)))
