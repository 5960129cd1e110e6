# `make demo` and `make test` set up all that they need. See scripts/setup.sh for how.

SHELL := bash
.SHELLFLAGS := -o pipefail -c
RUN := scripts/run
SOURCES := src/irg_planner/irg_planner src/irg_tracker/irg_tracker
# `irg`, without the build.
IRG := IRG_BUILDING=1 PYTHONPATH="src/irg_planner$${PYTHONPATH:+:$$PYTHONPATH}" $(RUN) python -m irg_planner
# One more than the cores, since tests of nodes often wait.
TEST_WORKERS ?= $(shell cores=$$(nproc); echo $$((cores < 8 ? cores + 1 : 8)))

# The messages build on little more than one core, so `irg prepare` runs meanwhile, with these
# options. The pipe carries nothing: it lets Ctrl-C reach both, and either fail the build.
build_preparing = $(IRG) prepare $(1) >&2 | scripts/build.sh
# A demo compiles only what its own example needs.
demo = scripts/setup.sh && $(call build_preparing,--scenario examples/$(2).yaml) && \
	$(RUN) python -m irg_tracker.demo $(1) $(DEMO_ARGS)

.PHONY: build demo demo-map demo-arm test lint api lock clean
.NOTPARALLEL:

build:
	@scripts/setup.sh
	@$(call build_preparing,$(PREPARE_ARGS))

demo:
	@$(call demo,turtlebot,turtlebot)

demo-map:
	@$(call demo,map,storeroom)

demo-arm:
	@$(call demo,arm,conveyor)

test: lint
	@$(call build_preparing,--planner auto --planner pcg)
	scripts/test.sh --numprocesses $(TEST_WORKERS) --dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

lint:
	@scripts/setup.sh test
	$(RUN) python -m ruff check .
	$(RUN) python -m ruff format --check .
	$(RUN) python -m mypy $(SOURCES)
	PYTHONPATH=src/irg_planner:src/irg_tracker $(RUN) lint-imports --no-cache

api:
	python3 scripts/api_reference.py

# Needs uv. Versions stay as they are, unless LOCK_ARGS=--upgrade.
lock:
	uv pip compile --quiet --universal --python-version 3.10 --no-annotate $(LOCK_ARGS) \
		--custom-compile-command 'make lock' -o requirements/lock.txt \
		requirements/run.txt requirements/test.txt requirements/ros.txt

clean:
	rm -rf .venv build install log
