import pytest

from huopm._base.errors import require


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (
            "raise ImportError('needs NumPy 2.0,\\n found 1.26')",
            "ImportError: needs NumPy 2.0, found 1.26",
        ),
        ("raise ValueError('dtype size changed')", "ValueError: dtype size changed"),
        ("import its_helper", "ModuleNotFoundError: No module named 'its_helper'"),
        ("import broken._lib", "ModuleNotFoundError: No module named 'broken._lib'"),
    ],
)
def test_a_package_that_fails_to_load_is_not_called_missing(tmp_path, monkeypatch, source, cause):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "__init__.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError) as caught:
        require("broken", "this", "all")
    assert str(caught.value) == f"this needs broken, which is installed but fails to load: {cause}"


@pytest.mark.parametrize("module", ["no_such_package", "no_such_package.part"])
def test_a_missing_package_comes_with_its_command(module):
    with pytest.raises(ImportError, match=r"Install it with: pip install no_such_package$"):
        require(module, "this")
