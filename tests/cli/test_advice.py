"""The command line advises flags and Python advises arguments, briefly, and never both."""

import ast
import re
import warnings
from pathlib import Path

import pytest

import huopm
from huopm.cli import main

FLAG, ARGUMENT = r"(?<![\w-])--[a-z]", r"(?<![\w-])[a-z_]+="
ROWS = "".join(f"{n},tea,1,2\n{n},Postage,1,5\nx{n},x{n},1,1\nx{n},y{n},1,1\n" for n in range(200))
FILES = {
    "a question": "member,date,item\n1,2025-01-01,tea\n1,2025-01-02,jam\n",
    "a doubt": "order,item,qty,price,discount\n1,jam,1,2,1\n1,tea,1,2,0\n",
    "a guess": "order;item\n1;thé\n1;crème brûlée\n",
    "bare numbers": "1,2\n1,3\n2,2\n",
    "a charge": "order,item,qty,price\n"
    + ROWS
    + ROWS.replace(",tea,", "0,y,").replace("Postage", "z"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_front_end_has_its_own_words(name, tmp_path, capsys):
    (path := tmp_path / "sales.csv").write_text(FILES[name], "cp1252")
    main(["summarize", str(path), "--verbose"])
    said = capsys.readouterr().err
    assert re.search(FLAG, said)
    assert not re.search(ARGUMENT, said)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            said = f"{(sales := huopm.read(path))!r} {huopm.summarize(sales)!r}"
        except huopm.InputError as error:
            said = str(error)
    said += "".join(str(warning.message) for warning in caught)
    assert re.search(ARGUMENT, said)
    assert not re.search(FLAG, said)


def test_no_flag_is_spelled_out_below_the_command_line():
    package = Path(huopm.__file__).parent
    own = "cli", "advice.py", "spark"  # the last has one of Spark's
    spelled = [
        node.value
        for path in package.rglob("*.py")
        if not set(own) & set(path.relative_to(package).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and re.search(FLAG, str(node.value))
    ]
    assert spelled == []


def test_returns_and_zero_quantities_are_told_apart_with_their_money(tmp_path, capsys):
    lines = "1,a,1,5,0", "1,b,-2,-7,0", "1,c,0,3,0", "1,d,1,4,1", "1,,1,2.5,0", "2,b,1,-1,0"
    (tmp_path / "a.csv").write_text("order,item,qty,value,void\n" + "\n".join(lines))
    assert main(["mine", str(tmp_path / "a.csv")]) == 0
    said = " ".join(capsys.readouterr().err.split()).partition("Left out: ")[2]
    assert said.split("; ") == [
        "1 line marked as void or cancelled in 'void', worth 4.00",
        "1 line with an empty cell, worth 2.50",
        "2 lines of returns or refunds, worth 8.00",
        "1 line with a quantity of 0, worth 3.00",
    ]


def test_a_real_export_draws_seven_short_lines_and_says_what_it_did(data_dir, capsys):
    command = ["summarize", str(data_dir / "online_retail.csv.gz")]
    assert main(command) == 0
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) <= 7
    assert max(map(len, lines)) <= 120
    assert "joined 112 items differing only in letter case" in lines[3]
    assert lines[1] == "Counted 19,798 baskets worth 10,150,530.09, from 2010-12-01 to 2011-12-09"
    assert "'Adjust bad debt'" in "".join(lines)
    assert main([*command, "--verbose"]) == 0
    assert re.search(
        r"(?s)first: line 143.*2,053 baskets with no line left",
        capsys.readouterr().err,
    )
