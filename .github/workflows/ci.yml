# This workflow passes actionlint, but has not run on GitHub. Expect to mend it, and some tests, on its first run.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  everything:
    name: .ci/run on Debian
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: git config --global --add safe.directory '*' # The container's user doesn't own the checkout.
      - run: .ci/run

  tests:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: The README's two commands
        if: runner.os != 'Windows'
        run: |
          scripts/synth generate --target ec8:ag=0.3,ground=B -n 100 -o suite.h5
          scripts/test
      - name: The README's two commands, on Windows
        if: runner.os == 'Windows'
        shell: cmd
        run: |
          call scripts\synth generate --target "ec8:ag=0.3,ground=B" -n 100 -o suite.h5 || exit /b
          call scripts\test

  coverage:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: scripts/coverage
      - uses: actions/upload-artifact@v5
        with:
          name: coverage
          path: htmlcov
