PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# Each core has a process of tests already, so more threads for BLAS would only wait and spin.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-slow lint docs extras bytecode

demo: $(VENV)/base
	$(BIN)/ioh-env run --agents paper --problems 1-23 --dimensions 16,64 --instances 1-6,51-55 \
		--budget 10000 --out demo/results --print nothing
	$(BIN)/ioh-env report demo/results --out demo/report.html

test: $(VENV)/dev bytecode
	$(PYTEST) -m "not slow"

# The rest: long tests and samples, the other cases of the sweeps over agents, and the examples.
test-slow: $(VENV)/dev bytecode
	$(PYTEST) -m slow

# Tests start many processes. Where Python writes no bytecode by itself, each would parse us anew.
bytecode: $(VENV)/base
	$(BIN)/python -m compileall -q agents ioh_env

docs: $(VENV)/dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "Open site/index.html"

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# So that `make test` also tests Stable-Baselines3, Nevergrad and pymoo. TORCH picks a build.
TORCH ?= torch
extras: $(VENV)/dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check '$(TORCH)'
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[sb3,optimizers]'

$(VENV)/base: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/dev: $(VENV)/base
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
