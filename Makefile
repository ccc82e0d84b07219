# make              set up .venv and reproduce the paper
# make smoke        the same rules at small sizes, into build/smoke
# make test         linters, types, tests and the smoke run
# make wheel-test   a wheel and a git URL, each installed into an empty environment
# make bench        the benchmarks

PYTHON ?= python3
CORES ?= all

BIN := .venv/bin
INSTALLED := .venv/.installed
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: all install smoke test lint pytest wheel-test bench
.NOTPARALLEL:

all: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES)

install: $(INSTALLED)

smoke: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) --configfile config/smoke.yaml

test: lint pytest smoke

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

pytest: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

wheel-test:
	PYTHON=$(PYTHON) tests/install.sh

bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

$(INSTALLED): requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "roughvol needs Python 3.11 or later: try make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv .venv
