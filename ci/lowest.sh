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
  set -- tests/{search/test_cross_check,model/test_storage,plot/test_plot,test_pandas,test_sklearn}.py \
    tests/reading/sources/test_{as_users_give_it,handed_over,read_other_formats}.py \
    tests/writing/test_{load,output_formats,workbooks}.py \
    "tests/spark/test_spark_verbs.py::test_the_report_is_made_from_lines_orders_and_products[spark]"
fi
HUOPM_REQUIRE_SPARK=1 .venv/bin/pytest -q "$@"
