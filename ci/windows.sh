#!/usr/bin/env bash
# Builds the wheel for Windows on x86-64 with MinGW-w64, and tests it under Wine.
# Arguments replace those of pytest.
source "$(dirname "$0")/common.sh"
need gcc-mingw-w64-x86-64-win32 wine wine64
build_for_linux
shorten
gcc=x86_64-w64-mingw32-gcc

step "Python for Windows"
export WINEPREFIX=$work/wine WINEDEBUG=-all LC_ALL=C.UTF-8
# No installers of .NET and Gecko, and no debugger. Wine's own C runtime lacks what NumPy needs.
export WINEDLLOVERRIDES="mscoree=;mshtml=;winedbg.exe=d;ucrtbase=n,b"
export WINEPATH='C:\python;C:\python\Library\bin;C:\python\Scripts'
home=$WINEPREFIX/drive_c/python
wine() { /usr/lib/wine/wine64 "$@" </dev/null 2>&1 | cat; }  # Python needs a pipe or a console
python() { wine python.exe "$@"; }

mkdir "$WINEPREFIX"
trap '/usr/lib/wine/wineserver -k || true; /usr/lib/wine/wineserver -w; rm -rf "$work"' EXIT
/usr/lib/wine/wineserver -p
quietly /usr/lib/wine/wine64 winecfg -v win10
conda_forge "$home" win-64 python=3.12
rm -r "$home/lib" "$home/DLLs/_wmi.pyd"  # one hides Lib from Wine, and the other hangs it
install_dependencies "$home/Lib/site-packages" x86_64-pc-windows-msvc
# Rust's standard library, and so Polars, takes random bytes from a DLL that Wine 8 lacks.
$gcc -shared -x c - -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" <<'END'
#include <windows.h>
BOOLEAN WINAPI SystemFunction036(void *bytes, ULONG size);
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T size) {
    return SystemFunction036(bytes, (ULONG)size);
}
END

step "the wheel"
$gcc -dumpspecs | sed 's/-lmsvcrt/-lucrt/g' >"$work/specs"  # the C runtime that Python uses
CC=$gcc CFLAGS="-DNDEBUG -fwrapv -D_UCRT -DMS_WIN64 -I$home/include" \
  LDSHARED="$gcc -shared -specs=$work/specs -static-libgcc $home/python3.dll" cross_build win-amd64
# setuptools names the modules as on the platform that it runs on.
quietly wheel unpack -d "$work/unpacked" "$work"/wheel/*.whl
find "$work/unpacked" -name '*.abi3.so' | while read -r so; do mv "$so" "${so%.abi3.so}.pyd"; done
quietly wheel pack -d "$work" "$work"/unpacked/*
wheel=$(echo "$work"/*-cp311-abi3-win_amd64.whl)
abi3audit --strict --summary "$wheel"
python -m ensurepip
python -m pip install -q --no-index "Z:$wheel"

step "the README's commands, and results to the bit"
copy_tests
wine cmd /c 'huopm trips huopm\demo.csv' | grep "beer + charcoal + sausages"
check_results python

step "the quoting in PowerShell, on Linux"
conda_forge "$work/powershell" linux-64 powershell
uv pip install -q --python "$built/tools" pytest hypothesis
PATH=$PATH:$work/powershell/bin HUOPM_REQUIRE_POWERSHELL=1 \
  "$built/tools/bin/pytest" -q tests/cli/test_pasting.py -k powershell

step "the tests"
if [ $# = 0 ]; then
  set -- tests/{search/test_cross_check.py,cli/test_pasting.py,writing/test_output_files.py} \
    tests/reading/test_several_files.py
  # All but the tests that read the checkout's sources.
  if is_full; then set -- -n auto tests -k "not test_layout.py and not map_of_the_code"; fi
fi
python -m pytest -q "$@"
