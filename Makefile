# Each target makes the environment that it needs. Pass options with ARGS, as in
#     make reproduce ARGS=--quick
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXTRAS := test,lint,dask,lab,site,browser
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: reproduce test test-quick lint tools lab site student-site pictures bench bench-venv test-dask test-browser test-install lock
.PRECIOUS: $(VENV)/.has-%

reproduce: $(VENV)/.ready
	$(BIN)/tailloss reproduce $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/python -m pytest --nbval -q -n auto $(ARGS)

# About a minute, for daily work. It leaves out the notebooks, and tries few cases of each property.
QUICK_TESTS := tailloss_core README.md tests/test_layout.py tests/test_style.py \
	tests/released/test_names.py tests/paper tests/checker tests/numerics tests/model tests/guaranteed \
	$(addprefix tests/methods/test_,clustering.py hard_cases.py interface.py properties.py reference.py) \
	$(addprefix tests/risk/test_,message_codes.py reinsurance.py return_periods.py stop_loss.py) \
	$(addprefix tests/io/test_,messages.py read.py samples.py) \
	tests/report tests/cli/test_output.py

test-quick: $(VENV)/.has-test
	HYPOTHESIS_PROFILE=brief $(BIN)/python -m pytest -q -n auto $(QUICK_TESTS) $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python tests/check_docstrings.py

# The tools of every target, in one installation. After it, targets can run side by side.
tools: | $(BIN)/pip
	@$(call install,.[$(EXTRAS)])
	@touch $(VENV)/.ready
	@for extra in $$(echo $(EXTRAS) | tr , ' '); do touch $(VENV)/.has-$$extra; done

lab: $(VENV)/.has-lab
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter-lab notebooks $(ARGS)

site: $(VENV)/.has-site
	$(BIN)/python docs/site/build.py build/site

student-site: $(VENV)/.has-site
	$(BIN)/python docs/site/build.py --student build/student-site

# The manual's pictures, from its own examples. ARGS may name some pages.
pictures: $(VENV)/.has-browser
	$(BIN)/python docs/site/pictures.py $(ARGS)

# The peers are no dependency of ours, so they get an environment of their own. They need a newer
# Python than we do, so an environment that has an older one is made again.
bench:
	@$(call suits_the_peers,build/bench/bin/python) || $(MAKE) --no-print-directory bench-venv
	$(MAKE) VENV=build/bench build/bench/.ready
	build/bench/bin/python -m pip install -q -r benchmarks/requirements.txt
	OPENBLAS_NUM_THREADS=1 build/bench/bin/python benchmarks/run.py $(ARGS)

# The first of these that suits the peers is taken. Each is run, as a pyenv shim may lead nowhere.
BENCH_PYTHON ?= $(PYTHON) python3.12 python3.13 python3.14 \
	$(wildcard $(addsuffix /versions/3.*/bin/python,$(shell pyenv root 2>/dev/null)))
suits_the_peers = $(1) -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null

bench-venv:
	@for python in $(BENCH_PYTHON); do \
		if $(call suits_the_peers,$$python); then \
			echo "Making build/bench with $$python"; exec $$python -m venv --clear build/bench; \
		fi; \
	done; \
	echo "The peers need Python 3.12 or later, with its venv module. Tried: $(strip $(BENCH_PYTHON))" >&2; \
	echo "Name one, as in: make bench BENCH_PYTHON=/path/to/python3.12" >&2; \
	exit 1

test-dask: $(VENV)/.has-test $(VENV)/.has-dask
	$(BIN)/python -m pytest -q -m dask tests

test-browser: $(addprefix $(VENV)/.has-,test lab browser) site student-site
	$(BIN)/python -m pytest -q -m browser tests

test-install: $(VENV)/.has-test
	$(BIN)/python -m pytest -q -m install --durations 3 tests/test_install.py

lock: $(VENV)/.ready
	$(BIN)/python -m pip freeze --exclude-editable > requirements.lock

# requirements.lock has the versions that made the committed figures. A newer Python may have no
# wheels for them, and then gets the newest versions.
install = $(BIN)/python -m pip install -q --only-binary numpy,scipy,pandas,matplotlib,pyarrow -c requirements.lock -e "$(1)" \
	|| { echo "The locked versions do not install here: taking the newest."; \
	     $(BIN)/python -m pip install -q -e "$(1)"; }

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.ready: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV)"
	@$(call install,.)
	@touch $@

$(VENV)/.has-%: $(VENV)/.ready
	@echo "Installing the $* tools"
	@$(call install,.[$*])
	@touch $@
