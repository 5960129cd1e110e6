# `make demo` and `make test` set up all that they need. See scripts/setup.sh for how.

RUN := scripts/run
SOURCES := src/irg_planner/irg_planner src/irg_tracker/irg_tracker

.PHONY: build demo demo-arm test lint lock clean
.NOTPARALLEL:

build:
	@scripts/setup.sh
	@scripts/build.sh

demo: build
	@$(RUN) python -m irg_tracker.demo turtlebot $(DEMO_ARGS)

demo-arm: build
	@$(RUN) python -m irg_tracker.demo arm $(DEMO_ARGS)

test: lint
	@scripts/build.sh
	$(RUN) python -m irg_planner prepare --planner auto --planner pcg
	scripts/test.sh $(PYTEST_ARGS)

lint:
	@scripts/setup.sh test
	$(RUN) python -m ruff check .
	$(RUN) python -m ruff format --check .
	$(RUN) python -m mypy $(SOURCES)
	PYTHONPATH=src/irg_planner:src/irg_tracker $(RUN) lint-imports --no-cache

# Needs uv. Versions stay as they are, unless LOCK_ARGS=--upgrade.
lock:
	uv pip compile --quiet --universal --python-version 3.10 --no-annotate $(LOCK_ARGS) \
		--custom-compile-command 'make lock' -o requirements/lock.txt \
		requirements/run.txt requirements/test.txt requirements/ros.txt

clean:
	rm -rf .venv build install log
