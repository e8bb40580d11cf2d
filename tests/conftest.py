import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support.examples import examples

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=examples(),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

START = Path.cwd()  # tests change the folder, and on Windows the drive


def pytest_sessionstart():
    try:
        import huopm._core as core
    except ImportError as error:
        pytest.exit(
            f"the compiled core did not load ({error}). In a clone, the source folder hides an"
            ' installed package: install with pip install -e ".[test]"',
            returncode=1,
        )
    if Path(core.__file__).suffix not in (".so", ".pyd"):
        pytest.exit(f"{core.__file__} is not the compiled core", returncode=1)


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("HUOPM_DATA"):
        pytest.skip("set HUOPM_DATA to the folder of real data sets")
    return START / os.environ["HUOPM_DATA"]
