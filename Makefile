PYTHON ?= $(shell command -v python3.11 >/dev/null && echo python3.11 || echo python3)
# Relative, and through `python -m`, so that a space in the checkout's path does no harm.
VENV := .venv/bin/python -m
# Few of the libraries' files are ever imported, and compiling all of them takes long.
PIP := $(VENV) pip install --quiet --no-compile --disable-pip-version-check --constraint constraints.txt

.PHONY: run install test lint benchmarks

run: install
	@$(VENV) snakemake --cores 8

install: .venv/installed

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(VENV) pytest --numprocesses auto --dist worksteal

lint: .venv/installed-dev
	$(VENV) ruff check .
	$(VENV) ruff format --check .
	$(VENV) mypy
	.venv/bin/lint-imports

benchmarks: install
	$(PIP) --editable ".[benchmarks]"
	$(VENV) benchmarks

.venv/installed: pyproject.toml constraints.txt
	@echo "Installing, once: 1 of 3, a Python environment in .venv"
	@$(PYTHON) -m venv .venv
	@echo "Installing, once: 2 of 3, the libraries (a minute or two)"
	@$(PIP) --editable .
	@echo "Installing, once: 3 of 3, compiling the routing and the search (about a minute)"
	@$(VENV) pipeline.commands.warm_up
	@touch $@

.venv/installed-dev: .venv/installed
	@echo "Installing the test and lint tools"
	@$(PIP) --editable ".[dev]"
	@touch $@
