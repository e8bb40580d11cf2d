#!/usr/bin/env bash
# The README's test command in a fresh .venv, then the linters.
source "$(dirname "$0")/common.sh"
cd "$project"

rm -rf .venv
command=$(grep -m 1 '\.venv/bin/pytest -n auto$' README.md)
echo "$command"
bash -c "$command"

export PATH=$PWD/.venv/bin:$PATH  # cython-lint looks for pycodestyle there
install_extras lint
ruff check
ruff format --check
find huopm \( -name '*.pyx' -o -name '*.pxd' \) -exec cython-lint {} +
mypy
lint-imports
HUOPM_REQUIRE_NUMPYDOC=1 pytest -q tests/test_docstrings.py
