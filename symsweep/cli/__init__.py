"""The command line."""

import gc
import sys


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    try:
        # Importing sympy makes many objects and no garbage, so collecting meanwhile only costs time.
        gc.disable()
        from symsweep.cli.commands import app

        gc.freeze()
        gc.enable()
        app(prog_name="symsweep")
    except KeyboardInterrupt:
        sys.exit(130)
