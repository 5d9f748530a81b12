"""Benchmarks. Run them from the top of the checkout, as modules: `python -m benchmarks --help`."""

import os

# Times are for one core. This must come before numpy is imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
