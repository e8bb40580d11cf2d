#!/usr/bin/env bash
# Cursors and results of the database libraries, on a real PostgreSQL, and the manual's SQL.
# Needs the .venv of ci/test.sh.
source "$(dirname "$0")/common.sh"
cd "$project"

install_extras databases
conda_forge "$work/postgresql" linux-64 postgresql sqlite
chmod o+x "$work"  # the server does not run as root
PATH=$work/postgresql/bin:$PATH HUOPM_REQUIRE_DATABASES=1 \
  .venv/bin/pytest -q tests/reading/sources/test_databases.py tests/analysis/test_offers_in_sql.py
