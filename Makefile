# To choose the Python that makes .venv: make book PYTHON=python3.12
BIN := .venv/bin
READY := .venv/.installed
TOOLS := .venv/.installed-dev
COMPILE := $(BIN)/uv pip compile --quiet pyproject.toml --universal --no-annotate \
	--python-version 3.11.0 --fork-strategy fewest --custom-compile-command "make pins"
LOWEST := _build/lowest
RIVALS := _build/rivals
QUICK := -m "not slow" $(wildcard tests/test_read*.py) \
	$(addprefix tests/test_,cli.py estimate.py monitor.py pipe.py pipe_equals_file.py)
PYTEST := -m pytest -n auto --maxprocesses 4

# Libraries are compiled on first use. Without the cache, every process would repeat it.
unexport PYTHONDONTWRITEBYTECODE

ifneq ($(wildcard ../shared/data),)
export PPGBOOK_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book chapter pdf data test check quick lowest pins lint sync results weights rivals perturb lab clean
.PHONY: $(READY) $(TOOLS)  # the script decides whether there is anything to do

book: $(READY)  ## execute the chapters that changed, and build the site
	$(BIN)/python -m scripts.build

chapter: $(READY)  ## the same for one chapter: make chapter NAME=carma
	$(BIN)/python -m scripts.build $(or $(NAME),$(error say which, as in NAME=carma))

pdf: $(TOOLS) book  ## print the whole book through Chromium, and link the site to it
	$(BIN)/python -m scripts.pdf

test: $(TOOLS) book  ## every test, the recorded scores and the built pages included
	OMP_NUM_THREADS=1 $(BIN)/python $(PYTEST) --dist loadfile

check: lint  ## lint, and the tests that need no book and are not marked slow
	OMP_NUM_THREADS=1 $(BIN)/python $(PYTEST) --dist worksteal -m "not book and not slow"

quick: $(TOOLS)  ## only the tests of the readers, the command, estimate and Monitor
	OMP_NUM_THREADS=1 $(BIN)/python $(PYTEST) $(QUICK)

lowest: $(TOOLS)  ## the same tests, on the lowest versions that pyproject.toml allows
	rm -rf $(LOWEST)
	$(BIN)/uv venv --quiet --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--only-binary :all: -e ".[parquet]"
	$(BIN)/uv pip install --quiet --python $(LOWEST) -c requirements-dev.txt \
		pytest-xdist ipywidgets hypothesis
	OMP_NUM_THREADS=1 $(LOWEST)/bin/python $(PYTEST) $(QUICK)

pins: $(TOOLS)  ## rewrite both lists of pins; UPGRADE="numpy scipy" moves those
	$(COMPILE) --all-extras -o requirements-dev.txt $(addprefix -P ,$(UPGRADE))
	$(COMPILE) --extra book -c requirements-dev.txt -o requirements.txt

data: $(READY)  ## fetch and verify the benchmarks; fails if they cannot be had
	$(BIN)/python -m ppgbook.datasets.download

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

sync: $(READY)  ## copy the package's definitions into the chapters, and renumber
	$(BIN)/python -m scripts.sync

results: $(READY)  ## record the scores in book/results
	PPGBOOK_RECOMPUTE=1 $(BIN)/python -m scripts.record

weights: $(READY)  ## retrain bayes: the shipped weights and the held-out ones
	$(BIN)/python -m scripts.train

rivals: $(TOOLS)  ## score NeuroKit2 and BeliefPPG, in an environment of their own
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(RIVALS)
	$(BIN)/uv pip install --quiet --python $(RIVALS) -e . pyyaml \
		neurokit2==0.3.0 beliefppg==0.3.1
	WANDB_MODE=disabled $(RIVALS)/bin/python -m scripts.rivals

perturb: $(READY)  ## check the recorded scores with every sample off by 1e-9
	$(BIN)/python -m scripts.compare $(NAME)

lab: $(READY)  ## open the chapters in JupyterLab
	JUPYTER_CONFIG_PATH="$(CURDIR)/.jupyter" $(BIN)/jupyter lab \
		--LabApp.default_url=/lab/tree/notebooks $(LAB_FLAGS)

clean:
	rm -rf _build

$(READY):
	@sh scripts/venv.sh "$(PYTHON)" requirements.txt $@

$(TOOLS): $(READY)
	@sh scripts/venv.sh "$(PYTHON)" requirements-dev.txt $@
