# Each target sets up what it needs in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCH_DATA ?= build/warehouse
# The oldest supported engines, read from pyproject.toml.
FLOORS := $(shell sed -nE 's/^ *"(polars|duckdb)>=([0-9.]+),.*/\1==\2/p' pyproject.toml)
CORE_TESTS := tests/series tests/analyses tests/execution tests/sql tests/files tests/test_expr.py
PYTEST := $(BIN)/pytest -n auto --ignore tests/spark --ignore tests/release
# Each core has a test running, so more threads would only wait for each other.
QUICKLY := BULLWHIP_EXAMPLES=3 POLARS_MAX_THREADS=1 OPENBLAS_NUM_THREADS=1
# The releases whose programs and stored files must keep working.
RELEASES := 6f56caf 261106e

.PHONY: demo releases test test-all test-release test-spark test-floors lint trials bench bench-quick bench-scale
.PRECIOUS: $(VENV)/.has-%

demo: $(VENV)/.has-report
	$(BIN)/bullwhip demo --output bullwhip-demo
	$(BIN)/bullwhip report bullwhip-demo/habits_sales.parquet bullwhip-demo/habits_orders.parquet \
		--levels category --levels sku --drivers price --lead-time 2w \
		--title "A simulated retailer" --output bullwhip-demo/report.html
	$(BIN)/bullwhip report bullwhip-demo/stocked_sales.parquet bullwhip-demo/stocked_orders.parquet \
		--inventory-file bullwhip-demo/stocked_stock.parquet --inventory stock \
		--product store --product sku --drivers price \
		--title "A simulated retailer with a poor supplier" --output bullwhip-demo/stock.html

test: $(VENV)/.has-test
	$(if $(BULLWHIP_TEST_ALL),$(PYTEST),$(QUICKLY) $(PYTEST) --sample 10)

test-all: $(VENV)/.has-test
	$(PYTEST)

test-release: $(VENV)/.has-dev releases
	$(BIN)/pytest tests/release

test-spark: $(VENV)/.has-dev
	$(BIN)/pytest tests/spark

test-floors: .venv-floor/.ready
	.venv-floor/bin/pytest -n auto --sample 3 $(CORE_TESTS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

trials: $(VENV)/.has-test
	$(BIN)/python -m benchmarks.trials

bench: $(VENV)/.has-test releases
	$(BIN)/python -m benchmarks.speed $(BENCH_DATA)

bench-quick: $(VENV)/.has-test releases
	$(BIN)/python -m benchmarks.speed $(BENCH_DATA) --quick

bench-scale: $(VENV)/.has-test releases
	$(BIN)/python -m benchmarks.scale $(BENCH_DATA)

releases: $(RELEASES:%=build/releases/%/.installed)

# From the clone's own history, and without dependencies: each runs on today's.
build/releases/%/.installed: | $(VENV)/.has-test
	rm -rf $(@D)
	$(BIN)/pip install --quiet --no-deps --target $(@D) "git+file://$(CURDIR)@$*"
	touch $@

$(VENV)/.has-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

.venv-floor/.ready: pyproject.toml
	$(PYTHON) -m venv .venv-floor
	.venv-floor/bin/pip install --quiet --editable ".[test]" $(FLOORS) "duckdb-cli<1.5"
	touch $@
