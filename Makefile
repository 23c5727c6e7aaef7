PYTHON ?= python3
STUDY ?= sardinia
BIN := .venv/bin

.PHONY: install run test lint docs pins

install: .venv/installed

# uv is much quicker than pip. It compiles only when asked, and PyPSA imports slowly if it does not.
.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'storeplan needs Python 3.11 or newer')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r envs/requirements.txt -e . \
		|| $(BIN)/python -m pip install --quiet -r envs/requirements.txt -e .
	$(BIN)/python -m compileall -q storeplan
	touch $@

run: install
	$(BIN)/storeplan run config/studies/$(STUDY).yaml

# Strict, so a broken link or anchor fails.
docs: install
	$(BIN)/mkdocs build

lint: docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# ALL=1 runs every case of the tests marked slow_cases, as CI does.
test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(if $(ALL),--all-cases)

# Keeps the present pins where it can. Delete the file first to take the newest versions.
pins:
	$(BIN)/uv pip compile --quiet pyproject.toml --extra test --universal --python-version 3.11 \
		--no-header --no-annotate --output-file envs/requirements.txt
