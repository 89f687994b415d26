PYTHON ?= python3
OLDEST_PYTHON ?= python3.11
BIN := .venv/bin
LOWEST := build/lowest

.PHONY: demo test test-lowest lint lint-scripts docs proto clean

demo: .venv/.demo  ## find the eight perfect anti-reflection coatings
	$(BIN)/manypeaks run examples/coating/study.toml

# The tests start hundreds of processes, which would each compile the code where Python may not save it.
test: .venv/.dev
	$(BIN)/python -m compileall -q client files proto server storage swarm
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -ra

test-lowest: $(LOWEST)/.installed  ## a quick part of the tests, with every dependency at its floor
	$(LOWEST)/bin/pytest -ra @tests/quick.txt

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python proto/generate.py --check

lint-scripts: node_modules/.lint  ## needs Node.js and shellcheck
	node_modules/.bin/eslint --max-warnings 0 .
	shellcheck .ci/run examples/clients/shell/*.sh

docs: .venv/.dev  ## the manual as a site, in build/site; a broken link is an error
	$(BIN)/mkdocs build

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

$(LOWEST)/.installed: pyproject.toml .ci/floors.py
	$(OLDEST_PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/floors.py postgres dask test > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--requirement $(LOWEST)/floors.txt --editable ".[test]"
	touch $@

node_modules/.lint: package.json
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund
	touch $@
