PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lint-scripts proto clean

demo: .venv/.demo  ## find the eight perfect anti-reflection coatings
	$(BIN)/manypeaks run examples/coating/study.toml

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -ra

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python proto/generate.py --check

lint-scripts: node_modules/.lint  ## needs Node.js and shellcheck
	node_modules/.bin/eslint --max-warnings 0 .
	shellcheck .ci/run examples/clients/shell/*.sh

proto: .venv/.dev  ## after editing a .proto file
	$(BIN)/python proto/generate.py

clean:
	rm -rf .venv node_modules build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "manypeaks needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[examples]"
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/.demo

node_modules/.lint: package.json
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund
	touch $@
