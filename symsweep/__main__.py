"""`python -m symsweep`: the command line."""

from symsweep.cli import main

if __name__ == "__main__":
    main()
