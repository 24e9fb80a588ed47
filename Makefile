PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
export VIRTUAL_ENV := $(CURDIR)/$(VENV)
export PATH := $(CURDIR)/$(BIN):$(PATH)
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: demo build compile test lint test-portable test-oldest test-packages bench calibrate docs dist

demo: build
	$(BIN)/python examples/demo.py

$(VENV)/base:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q "maturin>=1.9.4,<2"
	touch $@

$(VENV)/tools: requirements-dev.txt $(VENV)/base
	$(BIN)/pip install -q --no-compile -r requirements-dev.txt
	touch $@

$(VENV)/sphinx: requirements-docs.txt $(VENV)/tools
	$(BIN)/pip install -q --no-compile -r requirements-docs.txt
	touch $@

$(VENV)/zig: $(VENV)/base
	$(BIN)/pip install -q "maturin[zig]"
	touch $@

build: $(VENV)/base
	$(BIN)/maturin develop --release --locked -q

# Touches no Python package, so it can run beside pip.
compile: $(VENV)/base
	$(BIN)/maturin build --release --locked -q

# stubtest compares the stubs with the compiled module.
lint: $(VENV)/tools build
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -q -- -D warnings
	$(BIN)/mypy
	$(BIN)/stubtest copulens._core --mypy-config-file pyproject.toml --allowlist .ci/stubtest-allowlist

test: $(VENV)/base
	$(MAKE) -j2 $(VENV)/tools compile
	$(MAKE) lint
	cargo test --locked -p copulens -q
	$(BIN)/pytest -q -n auto
	COPULENS_VECTOR=off $(BIN)/pytest -q -n auto tests/test_kendall.py -k "not overflow"

test-portable: $(VENV)/tools build
	for cap in off avx2; do \
		export COPULENS_VECTOR=$$cap; cargo test --locked -p copulens -q && $(BIN)/pytest -q -n auto || exit 1; \
	done

test-oldest: dist
	PYTHON=$(PYTHON) sh .ci/oldest

test-packages: dist
	PYTHON=$(PYTHON) sh .ci/packages

bench: $(VENV)/tools build
	$(BIN)/python -m benches.speed $(ONLY)

calibrate: $(VENV)/tools build
	$(BIN)/python -m benches.calibrate $(ONLY)

# Sphinx would keep pictures and output from an older build of the package.
docs: $(VENV)/sphinx build
	rm -rf site docs/gallery target/sphinx
	$(BIN)/sphinx-build -q --fail-on-warning --doctree-dir target/sphinx/doctrees docs site
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps -p copulens

# On Linux, zig links against glibc 2.28 whatever this machine has, and maturin checks the result.
ifeq ($(shell uname -s),Linux)
dist: $(VENV)/zig
PORTABLE := --zig --compatibility manylinux_2_28
endif

dist: $(VENV)/base
	rm -rf dist
	$(BIN)/maturin build --release --locked $(PORTABLE) --out dist
	$(BIN)/maturin sdist --out dist
