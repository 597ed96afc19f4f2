PYTHON ?= python3
SEED ?= 1
TIME_LIMIT ?= 120
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
# The matrices are small, and more threads only get in each other's way.
export OMP_NUM_THREADS := 1

.PHONY: book test lab refresh assignments grade clean

book: .venv/installed  ## Execute every notebook and build the site
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going
	@echo "Open _build/html/index.html"

test: .venv/installed  ## Lint, check types, test the library, and rerun the notebooks against their outputs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q
	$(BIN)/pytest -q --nbval --nbval-current-env book

lab: .venv/lab-installed  ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab book

refresh: .venv/installed  ## Rerun the notebooks and store their outputs
	$(BIN)/python -m tools.coursework.publish
	$(BIN)/python -m tools.notebooks $(NOTEBOOKS)

assignments: .venv/installed  ## Build hand-outs, solutions and Gradescope archives in handouts/
	$(BIN)/python -m tools.coursework.build --seed "$(SEED)"

# The shell reads the folder from the environment, so that any name survives.
grade: export SUBMISSIONS := $(value SUBMISSIONS)
grade: .venv/installed  ## Grade a folder of notebooks into grades/
	$(BIN)/python -m tools.coursework.grade "$(ASSIGNMENT)" "$$SUBMISSIONS" --seed "$(SEED)" --seconds "$(TIME_LIMIT)"

clean:
	rm -rf _build

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed')"
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[book,test]"
	touch $@

.venv/lab-installed: .venv/installed
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[lab]"
	touch $@
