import subprocess
import sys


def test_importing_without_pyspark_says_how_to_install_it():
    code = "import sys; sys.modules['pyspark'] = None; import huopm.spark"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 1
    assert "huopm.spark needs pyspark" in run.stderr
    assert '".[spark]"' in run.stderr
