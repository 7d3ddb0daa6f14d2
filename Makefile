# Each target makes the environment that it needs on first use. In an environment of your own, add VENV=.
PYTHON ?= python3
VENV ?= .venv
BIN = $(if $(VENV),$(VENV)/bin/)
needs = $(if $(VENV),$(VENV)/.ready-$(1))
quoted = '$(subst ','\'',$(1))'
ARGUMENTS = $(if $(STUDY),$(call quoted,$(STUDY))) $(foreach pair,$(SET),--set $(call quoted,$(pair))) \
	$(if $(OUT),--out $(call quoted,$(OUT)))

.PHONY: report sweep test lint lab bench

# With no arguments, this also brings notebooks/, figures/ and the README's table up to date.
report: $(call needs,base)
	@$(BIN)windlib report $(ARGUMENTS)
	@$(if $(STUDY)$(SET)$(OUT),,$(BIN)python -m windlib.run.refresh build/la_haute_borne_report)

sweep: $(call needs,$(if $(SCHEDULER),cluster,base))
	@$(BIN)windlib sweep $(ARGUMENTS) $(foreach pair,$(GRID),--grid $(call quoted,$(pair))) \
		$(if $(SCENARIOS),--scenarios $(call quoted,$(SCENARIOS))) $(if $(NOTEBOOK),--notebook $(NOTEBOOK)) \
		$(if $(SCHEDULER),--scheduler $(call quoted,$(SCHEDULER)))

test: $(call needs,test)
	$(BIN)python -m pytest -n 2 --dist loadfile --no-loadscope-reorder $(TESTS)

lint: $(call needs,test)
	$(BIN)ruff check .
	$(BIN)ruff format --check .
	$(BIN)mypy

lab: $(call needs,lab)
	$(BIN)jupyter lab notebooks $(if $(filter 0,$(shell id -u)),--allow-root) $(LAB)

bench: $(call needs,test)
	$(BIN)python -m tests.benchmarks $(BENCH)

$(VENV)/.ready-%: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "windlib needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	@echo "Setting up $(VENV). The first time takes a few minutes."
	@test -x $(BIN)pip || $(PYTHON) -m venv $(VENV)
	@$(BIN)python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.$(if $(filter base,$*),,[$*])'
	@touch $@
