# Each target sets up all that it needs, in a virtual environment inside the checkout.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Packages are compiled as they are first imported. Without the bytecode each test process would do so anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lower-bounds lint docs benchmark pictures clean

demo: $(VENV)/has-symsweep
	$(BIN)/symsweep solve nozzle --plot nozzle.png

PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal

test: $(VENV)/has-test
	$(PYTEST) $(ARGS)

# Some tests of every stage, on both back ends. What they build is kept for the next run.
QUICK_TESTS = tests/model tests/proof/test_derive.py tests/proof/test_reports.py \
	tests/codegen/test_keys.py tests/codegen/test_limits.py tests/codegen/test_lint.py \
	tests/line/test_core.py tests/line/test_pipes.py tests/line/test_quantities.py \
	tests/scalar/test_bundled.py tests/march/test_cases.py \
	tests/front/test_commands.py tests/front/test_files.py tests/front/test_stored.py

quick: $(VENV)/has-test
	SYMSWEEP_TEST_CACHE=$(abspath build/test-cache) $(PYTEST) $(QUICK_TESTS) $(ARGS)

# A few tests for each dependency, with every one at the oldest version that pyproject.toml allows.
OLDEST = $(VENV)-oldest
OLDEST_TESTS = tests/front/test_commands.py tests/front/test_files.py tests/front/test_frames.py \
	tests/proof/test_reports.py tests/proof/test_excerpts.py tests/model/test_table_files.py \
	tests/front/test_study.py::test_the_rows_do_not_depend_on_who_did_the_work

lower-bounds: $(OLDEST)/has-test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(OLDEST)/bin/python -m pytest $(OLDEST_TESTS) $(ARGS)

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
	rm -rf $(VENV) $(OLDEST) build dist nozzle.png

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

# Environments of Python 3.12 and later have no setuptools, so nothing may lean on it.
$(OLDEST)/has-test: pyproject.toml .ci/lower_bounds.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/lower_bounds.py > $(OLDEST)/pins.txt
	PIP_CONSTRAINT=$(abspath $(OLDEST))/pins.txt $(subst $(BIN),$(OLDEST)/bin,$(INSTALL)) ".[test]"
	$(OLDEST)/bin/python -m pip uninstall --quiet --yes setuptools
	@touch $@
