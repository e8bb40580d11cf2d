#!/usr/bin/env bash
# The tests on the newest Spark, which may not skip. Needs Java, and the .venv of ci/test.sh.
set -euo pipefail
cd "$(dirname "$0")/.."

.venv/bin/pip install -q -e ".[test,spark]" "pyspark[connect]"
HUOPM_REQUIRE_SPARK=1 .venv/bin/pytest tests/spark
