PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-slow lint docs extras

demo: $(VENV)/base
	$(BIN)/ioh-env run --agents paper --problems 1-23 --dimensions 16,64 --instances 1-6,51-55 \
		--budget 10000 --out demo/results --print nothing
	$(BIN)/ioh-env report demo/results --out demo/report.html

test: $(VENV)/dev
	$(PYTEST) -m "not slow"

# The rest: long tests and samples, the other cases of the sweeps over agents, and the examples.
test-slow: $(VENV)/dev
	$(PYTEST) -m slow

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
