PYTHON ?= python3
BIN := .venv/bin

.PHONY: run setup test test-slow test-fuzz test-kills test-cluster test-install lint bench validate faults

run: setup
	@$(BIN)/fadeout run

setup: .venv/ready

test: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-slow: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m slow

test-fuzz: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m fuzz

test-kills: setup
	$(BIN)/pytest -m kills -s

test-cluster: setup
	$(BIN)/pytest -m cluster

test-install: setup
	$(BIN)/pytest -m install

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow

bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks $(ONLY)

validate: setup
	$(BIN)/python -m benchmarks.validation
	$(BIN)/python -m benchmarks.endemic_validation
	$(BIN)/python -m benchmarks.cross_examination --models 500

faults: setup
	$(BIN)/python -m benchmarks.planted_faults $(ONLY)

.venv/ready: EXTRAS := cluster,dev
.venv-bench/ready: EXTRAS := bench
.venv/ready .venv-bench/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --constraint constraints.txt --editable '.[$(EXTRAS)]'
	touch $@
