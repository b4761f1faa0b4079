# Each target sets up what it needs in .venv, so a fresh clone needs only Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run test test-pynndescent lint wheel-check cluster figures figures-as-written speed quality scale

run: $(VENV)/.has-mac
	$(BIN)/mac run

# Two processes fill two cores, so further threads of BLAS and OpenMP would only spin. The
# many processes that the tests start share their bytecode, which containers often turn off.
test: $(VENV)/.has-dev
	OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest \
		--numprocesses 2 --dist loadfile --no-loadscope-reorder

test-pynndescent: $(VENV)/.has-dev
	$(BIN)/python -m pytest -m pynndescent tests/divisive

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check: $(VENV)/.has-dev
	bash .ci/check-wheel $(BIN)/python

# A Spark master and two workers on this machine, until Ctrl-C.
cluster: $(VENV)/.has-spark
	$(BIN)/python -m tests.spark.standalone

# mac bench downloads what it needs. It goes last, so that any set that it could not reach is
# named at the end.
figures: $(VENV)/.has-mac
	$(BIN)/mac bounds
	$(BIN)/mac bench --config balance
	$(BIN)/mac bench --config parhac
	$(BIN)/mac bench --no-plot
	$(BIN)/mac bench --filtered

figures-as-written: $(VENV)/.has-mac
	$(BIN)/mac bench --config as-written --no-plot
	$(BIN)/mac bench --config as-written --filtered

speed: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.pairs
	$(BIN)/python -m benchmarks.shapes
	$(BIN)/python -m benchmarks.floor

quality: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.quality
	$(BIN)/python -m benchmarks.clusters
	$(BIN)/python -m benchmarks.cuts
	$(BIN)/python -m benchmarks.groups
	$(BIN)/python -m benchmarks.teams

scale: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.scale

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-mac: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(PIP) --editable ".[$*]"
	@touch $@ $(VENV)/.has-mac
