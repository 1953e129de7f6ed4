PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

ifneq ($(wildcard ../shared/data),)
export PPGBOOK_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book chapter pdf data test lint sync results weights perturb lab clean

book: $(READY)  ## execute the chapters that changed, and build the site
	$(BIN)/python -m scripts.build

chapter: $(READY)  ## the same for one chapter: make chapter NAME=carma
	$(BIN)/python -m scripts.build $(or $(NAME),$(error say which, as in NAME=carma))

pdf: book  ## print the whole book through Chromium, and link the site to it
	$(BIN)/python -m scripts.pdf

test: book  ## every test, the recorded scores and the built pages included
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

data: $(READY)  ## fetch and verify the benchmarks; fails if they cannot be had
	$(BIN)/python -m ppgbook.download

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

sync: $(READY)  ## copy the package's definitions into the chapters, and renumber
	$(BIN)/python -m scripts.sync

results: $(READY)  ## record the scores in book/results
	PPGBOOK_RECOMPUTE=1 $(BIN)/python -m scripts.record

weights: $(READY)  ## retrain bayes: the shipped weights and the held-out ones
	$(BIN)/python -m scripts.train

perturb: $(READY)  ## check the recorded scores with every sample off by 1e-9
	$(BIN)/python -m scripts.compare $(NAME)

lab: $(READY)  ## open the chapters in JupyterLab
	$(BIN)/jupyter lab notebooks

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps -e .
	touch $@
