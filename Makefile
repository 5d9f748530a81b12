# Each target sets up all that it needs, in a virtual environment inside the checkout.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs benchmark pictures clean

demo: $(VENV)/has-symsweep
	$(BIN)/symsweep solve nozzle --plot nozzle.png

test: $(VENV)/has-test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal $(ARGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning, such as a link that leads nowhere, fails the build.
docs: $(VENV)/has-docs
	$(BIN)/mkdocs build --strict

# Clawpack, one of the peers, needs gfortran.
benchmark: $(VENV)/has-peers
	$(BIN)/python -m benchmarks $(ARGS)

pictures: $(VENV)/has-symsweep
	$(BIN)/python docs/pictures/redraw.py

clean:
	rm -rf $(VENV) build dist nozzle.png

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "symsweep needs Python 3.11 or later. Name one, as in: make $(MAKECMDGOALS) PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable

$(VENV)/has-symsweep: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/has-test $(VENV)/has-lint $(VENV)/has-docs $(VENV)/has-peers: $(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[$*]"
	@touch $@
