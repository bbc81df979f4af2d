PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4
READY := .venv/.installed

.PHONY: book test lint pdf slides lab refresh

# Options go in ARGS, as in: make book ARGS="-p replications 10000"
book: $(READY)
	$(BIN)/repairlib reproduce $(ARGS)

# Idle BLAS threads would spin on the other workers' cores.
test: export OPENBLAS_NUM_THREADS = 1
test: $(READY)
	$(PYTEST) --dist worksteal -m "not install and not site"
	$(PYTEST) --dist loadfile --nbval-lax --nbval-current-env book
	$(PYTEST) --dist worksteal -m site tests/site

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

pdf: $(READY)
	$(BIN)/repairlib pdf $(ARGS)

slides: $(READY)
	$(BIN)/repairlib slides $(ARGS)

lab: $(READY)
	$(BIN)/repairlib lab $(ARGS)

# Stores the verdict lines that nbval compares: make refresh NOTEBOOK=book/primer/repairs.ipynb
refresh: $(READY)
	$(BIN)/python .ci/refresh.py $(NOTEBOOK)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"repairlib needs Python 3.11 or later. Name one, as in: make book PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
