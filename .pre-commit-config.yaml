# Set these up once: pre-commit install
default_install_hook_types: [pre-commit, pre-push]
default_stages: [pre-commit]
exclude: ^tests/fixtures/ # Their bytes are pinned.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: python
        additional_dependencies: [ruff]
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: python
        additional_dependencies: [ruff]
        types_or: [python, jupyter]
      - id: notebook-outputs
        name: notebooks are stored without their outputs
        entry: '"output_type":'
        language: pygrep
        types: [jupyter]
      - id: merge-conflicts
        name: no marks of a merge conflict
        entry: "^(<{7}|>{7}) "
        language: pygrep
        types: [text]
      - id: lint
        name: scripts/lint
        entry: sh scripts/lint
        language: system
        pass_filenames: false
        always_run: true
        stages: [pre-push]
