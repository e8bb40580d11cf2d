#!/usr/bin/env bash
# The README's test command in a fresh .venv, then the linters.
set -euo pipefail
cd "$(dirname "$0")/.."

rm -rf .venv
command=$(grep -m 1 '\.venv/bin/pytest$' README.md)
echo "$command"
bash -c "$command"

export PATH=$PWD/.venv/bin:$PATH  # cython-lint looks for pycodestyle there
pip install -q -e ".[lint]"
ruff check
ruff format --check
find huopm \( -name '*.pyx' -o -name '*.pxd' \) -exec cython-lint {} +
mypy
lint-imports
HUOPM_REQUIRE_NUMPYDOC=1 pytest -q tests/test_docstrings.py
