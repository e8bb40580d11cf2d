# What the scripts share. They source it; it gives them an empty folder, $work.
set -euo pipefail
project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
unset PYTHONDONTWRITEBYTECODE  # or each of the tests' processes would compile NumPy and Polars anew

# .ci/run names one folder for all its scripts, so that they build these once.
built=${HUOPM_BUILT:-$work/built}
export CYTHON_CACHE_DIR=$built/cython  # Cython's C is the same for every platform

step() { printf '\n== %s (at %d s)\n' "$*" $SECONDS; }

is_full() { [ "${HUOPM_FULL:-}" = 1 ]; }

shorten() {  # What does not depend on the platform has run at length in ci/test.sh.
  is_full || { export HUOPM_EXAMPLES=10; unset HUOPM_DATA; }
}

install_extras() {  # into the .venv of ci/test.sh, without building the package again
  (cd "$project" && .venv/bin/python ci/floors.py --as-declared "$@") >"$work/extras.txt"
  install_in_venv -r "$work/extras.txt"
}

install_in_venv() {  # Both lanes do so, and must take turns.
  flock "$project/.venv" "$project/.venv/bin/pip" install -q --no-compile "$@"
}

need() {  # Debian packages
  [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | sort -u)" = installed ] && return
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

conda_forge() {  # FOLDER, PLATFORM, then packages
  command -v micromamba >/dev/null || { echo "$0 needs micromamba on PATH" >&2; exit 1; }
  # Copies, as links would let a change here reach micromamba's cache.
  CONDA_OVERRIDE_GLIBC=2.36 CONDA_OVERRIDE_WIN=10 micromamba create -q -y --always-copy \
    --override-channels -c conda-forge -p "$1" --platform "$2" "${@:3}"
}

quietly() { "$@" >"$work/quiet.log" 2>&1 || { cat "$work/quiet.log"; return 1; }; }

copy_project() {  # FOLDER
  mkdir -p "$1"
  (cd "$project" && git ls-files -co --exclude-standard -z | xargs -0 cp --parents -t "$1")
}

# Sets $sdist and $linux_wheel, puts the tools on PATH, and leaves this platform's results in $built.
build_for_linux() {
  PATH=$PATH:$built/tools/bin
  if [ ! -f "$built/results.txt" ]; then
    step "the sdist, and a Linux x86-64 wheel from it"
    copy_project "$built/source"
    python3 -m venv "$built/tools"
    "$built/tools/bin/pip" install -q --no-compile --upgrade uv build setuptools Cython wheel \
      auditwheel patchelf abi3audit
    build_package -o "$built" "$built/source"
    uv pip install -q --python "$built/tools" "$built"/*.whl
    quietly "$built/tools/bin/python" "$project/ci/results.py" "$built/results.txt"
  fi
  sdist=$(echo "$built"/*.tar.gz)
  linux_wheel=$(echo "$built"/*-cp311-abi3-linux_x86_64.whl)
}

build_package() {  # Not isolated: Cython's cache misses when Cython itself lies in another folder.
  HUOPM_REQUIRE_CORE=1 quietly "$built/tools/bin/python" -m build --no-isolation "$@"
}

cross_build() {  # PLATFORM. The caller sets the compiler. It leaves a wheel in $work/wheel.
  mkdir "$work/source"
  tar -xf "$sdist" -C "$work/source" --strip-components 1
  _PYTHON_HOST_PLATFORM=$1 build_package --wheel -o "$work/wheel" "$work/source"
}

install_dependencies() {  # FOLDER, PLATFORM: those of the package and its tests, for Python 3.12
  uv pip install -q --python "$built/tools" --target "$1" --python-platform "$2" \
    --python-version 3.12 --only-binary :all: -r "$project/pyproject.toml" --extra test
}

copy_tests() {  # with the files that they read, but no package that could hide the installed one
  mkdir -p "$work/tests/huopm"
  cp -r "$project"/{tests,docs,README.md,CHANGELOG.md,LICENSE,pyproject.toml} "$work/tests"
  cp "$project/huopm/demo.csv" "$work/tests/huopm"
  cd "$work/tests"
}

check_results() {  # PYTHON
  rm -f results.txt
  quietly "$1" "$project/ci/results.py" results.txt
  diff "$built/results.txt" results.txt
  echo "$(wc -l <results.txt) results equal those of Linux x86-64"
}
