# `pre-commit install` makes each commit run the checks of `make lint`, with the locked versions.
# Run `make lint` once first, which installs them.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: scripts/run python -m ruff check --fix --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: scripts/run python -m ruff format --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: mypy
        name: mypy
        entry: scripts/run python -m mypy src/irg_planner/irg_planner src/irg_tracker/irg_tracker
        language: system
        files: ^src/.*\.py$
        pass_filenames: false
      - id: import-rules
        name: import rules
        entry: env PYTHONPATH=src/irg_planner:src/irg_tracker scripts/run lint-imports --no-cache
        language: system
        files: ^(src/.*\.py|pyproject\.toml)$
        pass_filenames: false
