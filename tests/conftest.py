"""Settings for every test."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # The tests already run side by side.
    os.environ.setdefault(variable, "1")
