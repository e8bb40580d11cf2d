#!/usr/bin/env bash
# The Spark tests, which may not skip. Needs Java, and the .venv of ci/test.sh.
set -euo pipefail
cd "$(dirname "$0")/.."

.venv/bin/pip install -q -e ".[test,spark]"
HUOPM_REQUIRE_SPARK=1 .venv/bin/pytest tests/spark
