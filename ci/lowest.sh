#!/usr/bin/env bash
# The tests on the lowest declared version of every dependency, Spark 3.5 among them. Needs Java.
# Arguments replace those of pytest.
source "$(dirname "$0")/common.sh"
shorten

copy_project "$work"
cd "$work"
python3 -m venv .venv
.venv/bin/python ci/floors.py test spark | tee floors.txt
.venv/bin/pip install -q --no-compile -r floors.txt
HUOPM_REQUIRE_CORE=1 .venv/bin/pip install -q --no-build-isolation -c floors.txt -e ".[test,spark]"
if [ $# = 0 ] && ! is_full; then  # those that lean most on other packages
  set -- tests/{search/test_cross_check.py,spark/test_spark_verbs.py} \
    tests/{reading/sources,writing,plot,model,test_pandas.py,test_sklearn.py}
fi
HUOPM_REQUIRE_SPARK=1 .venv/bin/pytest -q "$@"
