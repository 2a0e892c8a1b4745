# Needs only python3 (3.11 to 3.14), pip and make. All else is installed in .tools and .venv.
PYTHON ?= python3
UV := .tools/bin/uv
# uv brings .venv up to date before each run, also after files are added to the package.
RUN := $(UV) run
# Every solver process would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint format benchmark extension clean

demo: $(UV) ## Solve an example and write its report
	$(RUN) --no-dev eschedc prepare
	$(RUN) --no-dev eschedc solve specs/heat-treatment.esched --time-limit 30 -o report.html

test: $(UV) ## Run the tests; PYTEST_ARGS narrows them
	$(RUN) pytest -n 2 $(PYTEST_ARGS)

lint: $(UV) ## Check the style, the types and the direction of imports
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports --no-logo

format: $(UV)
	$(RUN) ruff check --fix .
	$(RUN) ruff format .

benchmark: $(UV) ## Measure the figures in docs/performance.md
	$(RUN) --group benchmark python -m tests.benchmarks $(BENCHMARK_ARGS)

extension: ## Pack the VS Code extension; needs Node.js
	npm --prefix driver/ui/editor/vscode run package

clean:
	rm -rf .tools .venv build uv.lock

$(UV):
	$(PYTHON) -m pip install --quiet --upgrade --target .tools "uv>=0.9,<1"
