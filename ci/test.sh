#!/usr/bin/env bash
# The README's test command in a fresh .venv, then the linters.
set -euo pipefail
cd "$(dirname "$0")/.."

rm -rf .venv
command=$(grep -m 1 '\.venv/bin/pytest$' README.md)
echo "$command"
bash -c "$command"

.venv/bin/pip install -q -e ".[lint]"
.venv/bin/ruff check
.venv/bin/ruff format --check
find huopm \( -name '*.pyx' -o -name '*.pxd' \) -exec .venv/bin/cython-lint {} +
.venv/bin/mypy
