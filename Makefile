# Each target makes the virtual environment that it needs. ARGS goes to the command.
PYTHON ?= $(firstword $(foreach p,python3 python3.14 python3.13 python3.12 python3.11,$(shell \
	$(p) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))' 2>/dev/null && echo $(p))))
VENV ?= .venv
BIN := $(VENV)/bin
# Mark Higgins' benchmarks, for the configs `outside` and `clock-outside`.
BENCHMARKS := runs/bgsage-1.7.20260829.tar.gz
# The tests of files, the store, workers, interruptions and the command line.
ON_WINDOWS := tests/test_platforms.py tests/test_promises.py \
	$(addprefix tests/harness/,machine store users work) \
	$(addprefix tests/experiments/test_,commands.py outputs.py played_files.py repeating.py saved_work.py)

.PHONY: paper test test-windows lint bench results

paper: $(VENV)/.base
	$(BIN)/cubelab paper $(ARGS)

test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

test-windows:
	.ci/windows -m pytest -n 2 --dist loadfile $(ON_WINDOWS) \
		--ignore tests/harness/work/test_cluster.py $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

bench: $(VENV)/.dask
	$(BIN)/cubelab bench $(ARGS)

results: $(VENV)/.bgsage $(BENCHMARKS)
	$(BIN)/python -m cubelab._experiments.cli.publish $(ARGS)

runs/bgsage-%.tar.gz: | $(BIN)/python
	$(BIN)/python -m pip download --quiet --no-deps --no-binary bgsage --dest runs bgsage==$*

$(BIN)/python:
	$(if $(PYTHON),,$(error cubelab needs Python 3.11 to 3.14: run make PYTHON=/path/to/python))
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.dask $(VENV)/.bgsage: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.base
