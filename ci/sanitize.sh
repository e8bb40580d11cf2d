#!/usr/bin/env bash
# Builds a copy of the project with bounds checks and GCC's sanitizers, and tests it.
#   ci/sanitize.sh address|thread [ARGUMENTS OF PYTHON...]
# "address" includes UndefinedBehaviorSanitizer. Needs Linux, and the .venv of ci/test.sh.
source "$(dirname "$0")/common.sh"
cd "$project"
shorten
python="${PYTHON:-$PWD/.venv/bin/python}"
kind=$1
shift

# This test is slow under a sanitizer, so the short form takes one case for each kind of pattern.
stopped=tests/mining/test_time_limit.py::test_the_core_stopped_anywhere_gives_part_of_the_whole_result
stops=("$stopped"\[3-{None-closed,5000-all,5000-maximal}\])
if is_full; then stops=("$stopped"); fi

case $kind in
  address)
    flags="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-wrapv"
    runtime=libasan.so
    tests=(
      tests/search/test_{cross_check,core_checks,methods}.py tests/analysis/test_transform.py
      "${stops[@]}"
      tests/analysis/test_findings.py::test_both_indexes_count_and_add_alike
      tests/analysis/test_offers.py::test_both_counters_agree
      tests/analysis/test_trips.py::test_{both_passes_over_the_lines_agree,the_compiled_pass_reads_nothing_outside_its_arrays}
      tests/analysis/test_customers.py::test_both_indexes_tally_customers_alike
      tests/reading/{sources/test_read_spmf,cells/test_input_numbering,sources/test_batches}.py
      tests/writing/test_output_formats.py
    )
    if is_full; then  # their time goes into plain Python
      tests+=(tests/analysis/test_{findings,offers,customers}.py::test_a_plain_version_agrees)
    fi
    ;;
  thread)
    flags="-fsanitize=thread"
    runtime=libtsan.so
    chosen="threads or wide or core_stopped"
    if is_full; then chosen+=" or several_words"; fi
    tests=(
      tests/search/test_{cross_check,methods}.py "${stops[@]}"
      tests/analysis/test_offer_threads.py -k "$chosen"
    )
    ;;
  *) echo "usage: $0 address|thread [arguments of python]" >&2; exit 2 ;;
esac
[ $# -gt 0 ] || set -- -m pytest -q --capture=sys "${tests[@]}"

copy_project "$work"
cd "$work"
"$python" -m pip install -q --upgrade setuptools Cython
HUOPM_CHECKED=1 HUOPM_REQUIRE_CORE=1 CC=gcc CFLAGS="-O1 -g1 $flags" LDFLAGS="$flags" \
  "$python" setup.py -q build_ext --inplace

# Python leaks by design; the tests count the core's own blocks instead. The C++ runtime must be
# there from the start for the sanitizer to follow the exceptions of other packages.
export ASAN_OPTIONS=detect_leaks=0 TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1
export PYTHONPATH=$work PYTHONMALLOC=malloc
preload="$(gcc -print-file-name=$runtime) libstdc++.so.6"
LD_PRELOAD=$preload "$python" -c "import huopm._core as core; assert '$work' in core.__file__"
LD_PRELOAD=$preload "$python" "$@"
