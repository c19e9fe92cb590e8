PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
LOWEST := .venv-lowest

.PHONY: verify test test-slow test-page test-lowest mutants lint lint-page benchmark docs

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

verify: $(READY)
	$(BIN)/foxh-verify

test: $(READY)
	$(BIN)/python -m pytest -q -n 2

test-slow: $(READY)
	$(BIN)/python -m pytest -q -n 2 -m slow

# Zeroes and shrinks each proven error term in turn. A test must find each of them too small.
mutants: $(READY)
	$(BIN)/python -m tests.mutants

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The page of `foxh explore`. Its linter needs Node.js, and its tests need Chromium.
lint-page:
	npx --yes eslint@9 --max-warnings 0 foxh/explore

test-page: $(READY)
	$(BIN)/python -m pip install --quiet --editable ".[browser]"
	$(BIN)/python -m pytest -q -m browser tests/explore

# The manual as a site, in build/site. A broken link fails the build.
docs: $(READY)
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/site

benchmark: $(READY)
	$(BIN)/foxh-verify benchmark

# Each dependency at the lowest version that pyproject.toml allows, in an environment of its own.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[a-z-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt --editable ".[dev]"
	touch $@

test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python -m pytest -q -n 2
