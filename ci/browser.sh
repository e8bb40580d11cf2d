#!/usr/bin/env bash
# The report in Chromium. Run ci/test.sh first: it makes the .venv.
source "$(dirname "$0")/common.sh"
cd "$project"

install_extras browser
HUOPM_REQUIRE_BROWSER=1 .venv/bin/pytest -q tests/report/test_browser.py
