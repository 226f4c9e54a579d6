# Every target sets up what it needs in .venv. Python 3.11 or later is all that must be there.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint kernels

run: .venv/installed
	$(BIN)/leadwise serve $(ARGS)

# Most tests of the server wait more than they compute, so there are more workers than cores.
test: .venv/installed-dev kernels
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright
	$(BIN)/lint-imports --no-cache

# Once, rather than in every test process at the same time.
kernels: .venv/installed-dev
	$(BIN)/leadwise compile

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Leadwise needs Python 3.11 or later; name it with PYTHON=...')"
	$(PYTHON) -m venv .venv

.venv/installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	@echo Installing Leadwise and its libraries into .venv. This is done once, and takes a minute or two.
	$(INSTALL) --editable .
	@echo done > $@

.venv/installed-dev: .venv/pyvenv.cfg pyproject.toml constraints.txt
	@echo Installing Leadwise and the tools for its development into .venv. This takes a few minutes.
	$(INSTALL) --editable ".[dev]"
	@echo done > .venv/installed
	@echo done > $@
