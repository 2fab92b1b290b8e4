PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The tests start hundreds of processes, each of which would compile what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-thorough test-all lint kernels install

demo: $(VENV)/.installed
	$(BIN)/pdptw run experiment=smoke
	$(BIN)/pdptw report --experiment smoke

# The kernels compile once, beside the linters, and not in each of pytest's workers.
test: SELECT = -m 'not thorough'
test-thorough: SELECT = -m thorough
test test-thorough test-all: $(VENV)/.installed-dev
	$(MAKE) --jobs 2 kernels lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(SELECT)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy pdptw_exp plugins
	$(BIN)/python -m compileall -q pdptw_exp plugins

kernels: $(VENV)/.installed-dev
	$(BIN)/pdptw compile

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev,peers]'
	@touch $@ $(VENV)/.installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
