# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
NODE_CLIENT := tests/gateways/opcua/node_client

# The tests start many processes, which would each compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench campaign campaign-cable campaign-standby traffic throughput proofs mistakes docs

demo: .venv/installed-demo
	$(BIN)/acei demo $(STATION) $(ARGS)

test: .venv/installed-dev $(NODE_CLIENT)/node_modules
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

campaign: .venv/installed-dev
	$(BIN)/python -m tests.campaign $(ARGS)

campaign-cable: .venv/installed-dev
	$(BIN)/python -m tests.campaign.cable $(ARGS)

campaign-standby: .venv/installed-dev
	$(BIN)/python -m tests.campaign.standby $(ARGS)

traffic: .venv/installed-dev
	$(BIN)/python -m tests.traffic $(ARGS)

throughput: .venv/installed-dev
	$(BIN)/python -m tests.traffic.throughput $(ARGS)

proofs: .venv/installed-dev
	$(BIN)/python -m tests.proof $(ARGS)

mistakes: .venv/installed-dev
	$(BIN)/python -m tests.proof.mistakes $(ARGS)

docs: .venv/installed-demo
	$(BIN)/python -m scripts.reference

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "acei needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[demo,$*]'
	touch $@

# Without npm, the test that uses this independent OPC UA client skips.
$(NODE_CLIENT)/node_modules: $(NODE_CLIENT)/package.json
	if command -v npm >/dev/null; then \
		cd $(NODE_CLIENT) && npm install --no-package-lock --no-audit --no-fund --loglevel=error && touch node_modules; \
	fi
