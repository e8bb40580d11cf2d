#!/usr/bin/env bash
# Builds the wheel for Linux on ARM64 with a cross compiler, and tests it under QEMU.
# Arguments replace those of pytest.
source "$(dirname "$0")/common.sh"
need gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user-static
build_for_linux
shorten

step "Python for ARM64"
home=$work/python
packages=$home/lib/python3.12/site-packages
conda_forge "$home" linux-aarch64 python=3.12
install_dependencies "$packages" aarch64-manylinux_2_28
# With -0 this script is sys.executable, so that the tests' subprocesses are emulated too.
python=$home/bin/emulated
cat >"$python" <<END
#!/bin/sh
exec qemu-aarch64-static -L /usr/aarch64-linux-gnu -0 "$python" "$home/bin/python3.12" "\$@"
END
chmod +x "$python"

step "the wheel"
CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" \
  CFLAGS="-DNDEBUG -fwrapv -I$home/include/python3.12" cross_build linux-aarch64
quietly auditwheel repair -w "$work/repaired" "$work"/wheel/*.whl
wheel=$(echo "$work"/repaired/*-cp311-abi3-manylinux*_aarch64.whl)
abi3audit --strict --summary "$wheel"
uv pip install --python "$built/tools" --target "$packages" --no-deps \
  --python-platform aarch64-manylinux_2_28 --python-version 3.12 "$wheel"

step "the README's commands, and results to the bit"
copy_tests
"$python" -c 'import platform; assert platform.machine() == "aarch64"'
check_results "$python"

step "the tests"
if [ $# = 0 ]; then
  set -- tests/search/test_cross_check.py
  # QEMU ignores a cap on memory, which the tests of tests/mining and tests/reading rely on.
  if is_full; then set -- -n auto tests/{search,analysis,model,writing}; fi
fi
"$python" -m pytest -q "$@"
