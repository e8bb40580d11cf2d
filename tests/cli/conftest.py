import pytest

from huopm.cli import main


@pytest.fixture
def run(capsys):
    """Call the command in this process; give its status, output and messages."""

    def call(command):
        return main(command.split()), *capsys.readouterr()

    return call
