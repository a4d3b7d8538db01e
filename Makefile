# Each target does its own set-up. README.md has the same steps for Windows.
PYTHON ?= python3
BIN := .venv/bin
ESLINT := .ci/eslint

.PHONY: demo test quick lint lint-js bench

demo: .venv/has-geoprop
	$(BIN)/geoprop demo -o demo --overwrite

test: .venv/has-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

# The models, the table readers, the help, the public names, and one study of a map and one of scattered places.
QUICK := models radio readers/tables readers/registers cli/test_help.py studies/interference studies/points test_surface.py

quick: .venv/has-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not reference" $(addprefix tests/,$(QUICK))

lint: .venv/has-dev lint-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --warn-unused-ignores --follow-imports=silent scripts/typed_program.py
	$(BIN)/lint-imports

# Only this target needs Node.js (18.18 or later) and npm.
lint-js: $(ESLINT)/node_modules/has-eslint
	$(ESLINT)/node_modules/.bin/eslint --config $(ESLINT)/eslint.config.mjs geoprop/export/report/assets

bench: .venv/has-bench
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.studies
	$(BIN)/python -m benchmarks.impact
	$(BIN)/python -m benchmarks.optimize
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.growth
	$(BIN)/python -m benchmarks.interrupts
	$(BIN)/python -m benchmarks.splat_sites
	$(BIN)/python -m benchmarks.tile_folders
	$(BIN)/python -m benchmarks.measurements
	$(BIN)/python -m benchmarks.halves
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.sharing 60a8441
	$(BIN)/python -m benchmarks.validate 60a8441

$(ESLINT)/node_modules/has-eslint: $(ESLINT)/package.json
	@command -v npm >/dev/null || { echo "Linting the report's scripts needs Node.js and npm."; exit 1; }
	cd $(ESLINT) && npm install --no-package-lock --ignore-scripts --no-audit --no-fund
	touch $@

.venv/has-geoprop: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -e .
	touch $@

.venv/has-dev: .venv/has-geoprop
	$(BIN)/python -m pip install -e ".[dev]"
	touch $@

.venv/has-bench: .venv/has-dev
	$(BIN)/python -m pip install -e ".[bench]"
	touch $@
