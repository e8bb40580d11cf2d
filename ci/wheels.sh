#!/usr/bin/env bash
# Builds and checks the Linux wheel, and every other way to install. Leaves the files in dist/.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
cd "$work"

step() { printf '\n== %s\n' "$*"; }

new_environment() {  # PYTHON, then what to install
  rm -rf env
  "$1" -m venv env
  env/bin/pip install -q --no-cache-dir "${@:2}" --no-compile
}

one_python_per_version() {
  local candidates=(/usr/bin/python3.* /usr/local/bin/python3.* ~/.pyenv/versions/*/bin/python3)
  for python in "$(command -v python3)" "${candidates[@]}"; do
    [[ -x $python && $python != *-config ]] || continue
    "$python" -c 'import sys, ensurepip
if sys.version_info >= (3, 11): print(sys.version_info[1], sys.executable)' 2>/dev/null || true
  done | sort -s -n -u -k 1,1 | cut -d ' ' -f 2-
}

python3 -m venv tools
tools/bin/pip install -q build auditwheel patchelf abi3audit cibuildwheel
PATH=$PATH:$work/tools/bin

step "cibuildwheel covers every platform"
while read -r platform archs wanted; do
  found=$(cibuildwheel "$project" --print-build-identifiers --platform "$platform" --archs "$archs")
  for tag in $wanted; do grep -x "cp311-$tag" <<<"$found"; done
done <<END
linux x86_64,aarch64 manylinux_x86_64 manylinux_aarch64 musllinux_x86_64 musllinux_aarch64
macos x86_64,arm64 macosx_x86_64 macosx_arm64
windows AMD64,ARM64 win_amd64 win_arm64
END

step "sdist, and a wheel from it"
HUOPM_REQUIRE_CORE=1 tools/bin/python -m build -o built "$project" >build.log 2>&1 ||
  { cat build.log; exit 1; }
sdist=$(echo "$work"/built/*.tar.gz)
tools/bin/auditwheel repair -w repaired built/*.whl
wheel=$(echo "$work"/repaired/*-cp311-abi3-manylinux*.whl)
tools/bin/abi3audit --strict --summary "$wheel"
mkdir -p "$project/dist"
cp "$sdist" "$wheel" "$project/dist"

cp -r "$project/tests" .
pythons=$(one_python_per_version)
[ -n "$pythons" ]
for python in $pythons; do
  step "the wheel on $("$python" --version)"
  new_environment "$python" "$wheel" pytest hypothesis
  env/bin/huopm demo --backend c --top-k 1
  env/bin/huopm report "$project/huopm/demo.csv" --by store
  grep -q "1 real difference" report.html
  env/bin/huopm generate clicks --baskets 20000 -o clicks.txt
  env/bin/huopm mine clicks.txt --backend c --min-occupancy 0.1 --max-length 5 -o patterns.csv
  env/bin/pytest -q tests/search/test_cross_check.py
done

step "install from a git URL"
new_environment python3 "git+file://$project"
env/bin/huopm demo --backend c --top-k 1

step "with no compiler, a source install runs on the fallback and says so"
CC=no-such-compiler new_environment python3 "$sdist"
env/bin/huopm demo --top-k 1 2>messages.txt
grep "compiled core is missing" messages.txt

step "with no compiler, a wheel build fails"
if CC=no-such-compiler CIBUILDWHEEL=1 tools/bin/pip wheel --no-cache-dir --no-deps "$sdist" \
  >build.log 2>&1; then
  echo "a wheel was built without the compiled core" >&2
  exit 1
fi
grep -m 1 "error.*no-such-compiler" build.log
