PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: setup demo test lint typecheck docs benchmark

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev,dask,postgres,s3]'
	@# pip would compile on one core, and also the libraries' own tests and moto's other services, which we never import.
	$(BIN)/python -W ignore -m compileall -qq -j0 -x '/tests/|/moto/(?!core/|s3/)' .venv/lib || true
	$(BIN)/python -m compileall -q schemas pipelines flows data
	touch $@

demo: $(READY)
	$(BIN)/firmwatt demo

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(READY) .typecheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=.typecheck $(BIN)/lint-imports

typecheck: $(READY) .typecheck
	$(BIN)/mypy

# Checkers can't follow setuptools' package-dir, so they get a folder named firmwatt that links to the source.
.typecheck:
	mkdir -p .typecheck/firmwatt
	for part in __init__.py schemas pipelines flows data; do ln -sfn ../../$$part .typecheck/firmwatt/$$part; done

docs: $(READY)
	$(BIN)/python docs/generate.py

benchmark: $(READY)
	$(BIN)/python benchmarks/speed/compare.py
