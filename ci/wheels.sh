#!/usr/bin/env bash
# Builds and checks the Linux wheel, and every other way to install. Leaves the files in dist/.
source "$(dirname "$0")/common.sh"
build_for_linux
shorten
cd "$work"

new_environment() {  # PYTHON, then what to install
  rm -rf env
  if is_full; then  # as users do
    "$1" -m venv env
    env/bin/pip install -q --no-cache-dir "${@:2}" --no-compile
  else
    "$1" -m venv --without-pip env
    uv pip install -q --python env "${@:2}"
  fi
}

one_python_per_version() {
  local candidates=(/usr/bin/python3.* /usr/local/bin/python3.* ~/.pyenv/versions/*/bin/python3)
  for python in "$(command -v python3)" "$work/newest/bin/python3.14" "${candidates[@]}"; do
    [[ -x $python && $python != *-config ]] || continue
    "$python" -c 'import sys, ensurepip
if sys.version_info >= (3, 11): print(sys.version_info[1], sys.executable)' 2>/dev/null || true
  done | sort -s -n -u -k 1,1 | cut -d ' ' -f 2-
}

step "cibuildwheel covers every platform"
uv pip install -q --python "$built/tools" cibuildwheel
while read -r platform archs wanted; do
  found=$(cibuildwheel "$project" --print-build-identifiers --platform "$platform" --archs "$archs")
  for tag in $wanted; do grep -x "cp311-$tag" <<<"$found"; done
done <<END
linux x86_64,aarch64 manylinux_x86_64 manylinux_aarch64 musllinux_x86_64 musllinux_aarch64
macos x86_64,arm64 macosx_x86_64 macosx_arm64
windows AMD64,ARM64 win_amd64 win_arm64
END

step "the manylinux wheel"
auditwheel repair -w repaired "$linux_wheel"
wheel=$(echo "$work"/repaired/*-cp311-abi3-manylinux*.whl)
abi3audit --strict --summary "$wheel"
mkdir -p "$project/dist"
cp "$sdist" "$wheel" "$project/dist"

conda_forge "$work/newest" linux-64 python=3.14 python-gil
pythons=$(one_python_per_version)
[ -n "$pythons" ]
is_full || pythons=$(sed -n '1p;$p' <<<"$pythons" | uniq)  # the oldest and the newest
copy_tests
for python in $pythons; do
  step "the wheel on $("$python" --version)"
  new_environment "$python" "$wheel" pytest hypothesis
  env/bin/huopm demo --backend c --top-k 1
  check_results env/bin/python
  env/bin/pytest -q tests/search/test_cross_check.py
done

if is_full; then  # it builds once more what the sdist has shown to build
  step "install from a git URL"
  new_environment python3 "git+file://$project"
  env/bin/huopm demo --backend c --top-k 1
fi

step "with no compiler, a source install runs on the fallback and says so"
CC=no-such-compiler new_environment python3 "$sdist"
env/bin/huopm demo --top-k 1 2>messages.txt
grep "compiled core is missing" messages.txt

step "with no compiler, a wheel build fails"
if CC=no-such-compiler CIBUILDWHEEL=1 "$built/tools/bin/pip" wheel --no-cache-dir --no-deps \
  --no-build-isolation "$sdist" >build.log 2>&1; then
  echo "a wheel was built without the compiled core" >&2
  exit 1
fi
grep -m 1 "error.*no-such-compiler" build.log
