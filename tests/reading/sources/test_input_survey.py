import csv
import io
import re
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import huopm
from huopm._reading.sources.csv_check import lines_above_rows

FIELD = r'(?:"(?:[^"]|"")*"|[^",\n]*)'


@settings(max_examples=600)
@given(st.text('a,"\n', min_size=1, max_size=14), st.integers(1, 4))
def test_survey_passes_exactly_the_well_formed_text(text, width):
    row = rf"{FIELD}(?:,{FIELD}){{0,{width - 1}}}"
    found = lines_above_rows(text.encode(), ord(","), width)
    if not re.fullmatch(rf"{row}(?:\n{row})*", text):
        assert found is None
        return
    reader = csv.reader(io.StringIO(text))
    ends = [reader.line_num for _ in reader]
    assert found.tolist() == [0, *ends[:-1]]


@pytest.mark.parametrize(
    "missing",
    [[], ["huopm._reading.sources.csv_check", "huopm._reading.sources.large_files"]],
    ids=str,
)
def test_a_large_file_reads_alike_without_the_compiled_modules(tmp_path, monkeypatch, missing):
    for name in missing:
        monkeypatch.setitem(sys.modules, name, None)
    rows = "".join(f'{n // 2},"tea,\n{n % 2}",{n + 1}\n' for n in range(70_000))
    (tmp_path / "sales.csv").write_text("order_id,item,value\n" + rows + "0,jam,-1\n")
    with pytest.warns(huopm.InputWarning, match="first: line 140002"):
        sales = huopm.read(tmp_path / "sales.csv")
    assert (len(sales), sales[-1]) == (35_000, {"tea,\n0": 69_999, "tea,\n1": 70_000})
