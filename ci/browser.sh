#!/usr/bin/env bash
# The report in Chromium. Run ci/test.sh first: it makes the .venv.
set -euo pipefail
cd "$(dirname "$0")/.."

.venv/bin/pip install -q -e ".[browser]"
HUOPM_REQUIRE_BROWSER=1 .venv/bin/pytest -q tests/report/test_browser.py
