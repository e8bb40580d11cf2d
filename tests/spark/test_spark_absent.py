import subprocess
import sys


def test_importing_without_pyspark_says_how_to_install_it():
    code = "import sys; sys.modules['pyspark'] = None; import huopm.spark"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 1
    assert "huopm.spark needs pyspark" in run.stderr
    assert '".[spark]"' in run.stderr


def test_an_old_pyspark_is_refused_by_name(tmp_path):
    (tmp_path / "pyspark.py").write_text("__version__ = '3.4.4'")
    command = [sys.executable, "-c", "import huopm.spark"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "ImportError: huopm.spark needs Spark 3.5 or later, but PySpark is 3.4.4" in run.stderr
