# Every target creates the environment that it needs. Choose an interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BENCH = .venv-bench

.PHONY: demo test lint install-check handbook reference bench accuracy

demo: $(VENV)/.installed
	$(BIN)/qsym derive erlang_recursion vandermonde_reduction diffusion_density finch_fewer_servers
	$(BIN)/qsym eval erlang_b s=1000000 a=999000.5 --digits 50
	$(BIN)/qsym latex erlang_b s=1000000 a=999000.5 --digits 50

test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install-check: $(VENV)/.installed-dev
	bash .ci/install-check $(BIN)/python

# The whole handbook, with real verdicts. A warning, such as of an overfull line, is a failure.
handbook: $(VENV)/.installed
	mkdir -p build
	$(BIN)/qsym handbook -o build/handbook.pdf 2>build/handbook.log || { cat build/handbook.log; exit 1; }
	! grep warning build/handbook.log

reference: $(VENV)/.installed
	$(BIN)/python -m qsym.publish.reference

accuracy: $(VENV)/.installed
	$(BIN)/python -m benchmarks.accuracy

bench: $(BENCH)/.installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BENCH)/bin/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e ".[dev]"
	touch $@ $(VENV)/.installed

$(BENCH)/.installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv $(BENCH)
	$(BENCH)/bin/python -m pip install -q --disable-pip-version-check -e . -r benchmarks/requirements.txt
	touch $@
