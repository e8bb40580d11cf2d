#!/usr/bin/env bash
# The tests on the newest Spark, which may not skip. Needs Java, and the .venv of ci/test.sh.
source "$(dirname "$0")/common.sh"
cd "$project"
shorten

install_extras spark
install_in_venv "pyspark[connect]"
is_full || set -- -k "not retried"  # the slowest by far
HUOPM_REQUIRE_SPARK=1 .venv/bin/pytest tests/spark "$@"
