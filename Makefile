# Each target sets up what it needs, in .venv. README.md gives the same steps without make.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# A file's tests share its servers, so they stay in one process.
PYTEST := python -m pytest --numprocesses logical --dist loadfile
# The tests start many processes, each of which would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test oldest quick lint bench wine lock

# One damaging scenario to its report, and then a catalog of four earthquakes to its products.
demo: .venv/.installed
	$(BIN)/gridcalc run gridcalc/data/examples/kanto1923.csv --out out/kanto1923.zarr --direct
	$(BIN)/gridcalc report out/kanto1923.zarr --out out/kanto1923.html
	$(BIN)/gridcalc run configs/demo.csv --out out/demo.zarr
	$(BIN)/gridcalc plot out/demo.zarr --out out/demo.png
	$(BIN)/gridcalc export out/demo.zarr --out out/demo-gis
	$(BIN)/gridcalc report out/demo.zarr --out out/demo.html

test: .venv/.installed-dev
	$(BIN)/$(PYTEST) --maxprocesses 3

quick: lint
	$(BIN)/$(PYTEST) --maxprocesses 8 --quiet -m "not server and not slow"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

# All the tests on the oldest releases that pyproject.toml allows, in .venv-oldest.
oldest: .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip compile --quiet --python .venv-oldest --resolution lowest-direct \
		--extra s3 --extra slurm --no-emit-package setuptools pyproject.toml \
		-o .venv-oldest/oldest.txt
	$(BIN)/uv pip install --quiet --python .venv-oldest -r .venv-oldest/oldest.txt -e ".[dev]"
	$(subst .venv,.venv-oldest,$(BIN))/$(PYTEST) --maxprocesses 3 $(PYTEST_FLAGS)

# Installs OpenQuake, the peer, in .venv-openquake. It is no dependency of the product.
bench: .venv/.installed
	$(BIN)/python -m benchmarks.versus_openquake

# The wheel on Windows' Python, under Wine, in .venv-wine. docs/windows.md says what it needs.
wine: .venv/.installed
	$(BIN)/python -m tools.wine

# Pins the newest versions that fit pyproject.toml, for every system and Python.
lock: .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate pyproject.toml -o constraints.txt

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) -e .
	@touch $@

.venv/.installed-dev: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) -e ".[dev]"
	@touch $@ .venv/.installed
