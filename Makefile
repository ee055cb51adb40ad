PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# A checkout that is used once imports only a part of what pip would compile.
INSTALL += $(if $(CI),--no-compile)

.PHONY: demo check lint test docs benchmarks

demo: .venv/core
	$(BIN)/python examples/demo.py

check: .venv/dev
	@$(MAKE) --no-print-directory -j 2 lint test

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: .venv/dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

docs: .venv/core
	$(BIN)/python docs/reference.py
	$(BIN)/python docs/figures.py

benchmarks: .venv/dev
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/budgets.py --picture docs/images/budget-accuracy.png
	$(BIN)/python benchmarks/targets.py
	$(BIN)/python benchmarks/placing.py
	$(BIN)/python benchmarks/ensembles.py
	$(BIN)/python benchmarks/ibm.py
	$(BIN)/python benchmarks/labs.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[dev]"
	@touch $@ .venv/core
