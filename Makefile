# make               set up .venv and reproduce the paper
# make untimed       the paper's tables and figures, but for Figure 2
# make smoke         the same rules at small sizes, into build/smoke
# make test          linters, types, tests, the manual's links and the smoke run
# make docs          the manual as a site, into build/docs
# make wheel-test    a wheel and a git URL, each installed into an empty environment
# make lowest-test   the package's tests on the lowest versions that it allows
# make conda-test    the smoke run in environment.yml's environment, built by micromamba or conda
# make bench         the benchmarks; BENCH="--against OTHER/src --chain FILE" compares releases

PYTHON ?= python3
CORES ?= all
# Not named CONDA, which GitHub's runners set to a folder.
CONDA_TOOL ?= $(shell command -v micromamba || command -v conda)

BIN := .venv/bin
INSTALLED := .venv/.installed
export PATH := $(CURDIR)/$(BIN):$(PATH)

SNAKEMAKE = PYTHONPATH="$(CURDIR)/tools$${PYTHONPATH:+:$$PYTHONPATH}" \
	$(BIN)/snakemake --cores $(CORES) --logger brief --show-failed-logs
PYTEST_OPTIONS := --numprocesses auto --maxprocesses 4 --dist worksteal
# Takes the run's config file.
SAY_REPORT := $(BIN)/python -c 'import pathlib, sys, yaml; \
	outdir = yaml.safe_load(pathlib.Path(sys.argv[1]).read_bytes())["outdir"]; \
	print("The report is in", pathlib.Path(outdir, "paper/report.pdf"))'

.PHONY: all install untimed smoke test lint pytest docs docs-check wheel-test lowest-test conda-test bench
.NOTPARALLEL:

all: $(INSTALLED)
	@$(SNAKEMAKE)
	@$(SAY_REPORT) config/config.yaml

install: $(INSTALLED)

untimed: $(INSTALLED)
	@$(SNAKEMAKE) -- untimed

smoke: $(INSTALLED)
	@$(SNAKEMAKE) --configfile config/smoke.yaml
	@$(SAY_REPORT) config/smoke.yaml

test: lint docs-check pytest smoke

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

pytest: $(INSTALLED)
	$(BIN)/pytest $(PYTEST_OPTIONS)

docs: $(INSTALLED)
	$(BIN)/mkdocs build
	@echo The manual is in build/docs/index.html

# The same build, but for the tutorials' outputs: pytest runs those.
docs-check: $(INSTALLED)
	RUN_TUTORIALS=false $(BIN)/mkdocs build --site-dir build/docs-check

wheel-test:
	PYTHON=$(PYTHON) tests/install.sh

lowest-test:
	PYTHON=$(PYTHON) tests/lowest.sh $(PYTEST_OPTIONS)

conda-test: BIN := build/conda/env/bin
conda-test: PATH := $(CURDIR)/build/conda/env/bin:$(PATH)
conda-test:
	@test -n "$(CONDA_TOOL)" || { echo "make conda-test needs micromamba or conda on the PATH." >&2; exit 1; }
	rm -rf build/conda
	"$(CONDA_TOOL)" env create --yes --quiet --prefix "$(CURDIR)/build/conda/env" --file environment.yml
	sh environment.post-deploy.sh
	@$(SNAKEMAKE) --configfile config/smoke.yaml --config outdir=build/conda/smoke
	@echo The report is in build/conda/smoke/paper/report.pdf

bench: $(INSTALLED)
	$(BIN)/python benchmarks/defaults.py $(BENCH)
	$(BIN)/python benchmarks/training_set.py speed
	$(BIN)/python benchmarks/paths.py speed
	$(BIN)/python benchmarks/along.py speed
	$(BIN)/python benchmarks/early_exercise.py targets
	$(BIN)/python benchmarks/run.py

$(INSTALLED): requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	touch $@

$(BIN)/pip:
	@$(PYTHON) tools/check_platform.py
	$(PYTHON) -m venv .venv
