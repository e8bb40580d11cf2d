import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import huopm
from huopm import HUOPMPlus
from huopm.datasets import load_paper_example, make_clicks, make_quest

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and signals")

LITTLE_ROOM = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (200, 200))"
PAPER = "mine paper.csv --min-support 0.3 --min-occupancy 0.3"
WIDE = "mine wide.txt --min-count 1 --min-occupancy 0"  # 65,535 patterns: more than a pipe holds


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a folder that holds the paper's example, one wide basket and an earlier result."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(huopm.__file__).parents[1]))
    write_baskets("paper.csv", load_paper_example())
    Path("wide.txt").write_text(" ".join(map(str, range(1, 17))))
    Path("earlier.csv").write_text("earlier")
    return tmp_path


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(HUOPMPlus, "fit", lambda *_: pytest.fail("the search was started"))


def write_baskets(path, baskets):
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = ((number, *line) for number, held in enumerate(baskets) for line in held.items())
        csv.writer(file).writerows([("basket", "item", "value"), *rows])


def started(command, prelude=None, **settings):
    script = f"import sys\n{prelude}\nfrom huopm.cli import main\nsys.exit(main())"
    program = ["-m", "huopm"] if prelude is None else ["-c", script]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.Popen([sys.executable, *program, *command.split()], **streams)


def finished(process):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    return process.returncode, out, err


def records(out):
    return [json.loads(line) for line in out.splitlines()]


def test_results_go_to_standard_output_and_the_summary_to_standard_error(run):
    status, out, err = run(f"{PAPER} --max-length 3")
    assert status == 0
    assert out.splitlines()[1].split() == ["88.2%", "4", "40.0%", "a", "+", "b", "+", "e"]
    assert len(out.splitlines()) == 1 + 18
    assert err.startswith("18 patterns in 10 baskets, minimum count 3;")
    assert "compiled core" in err
    assert err.splitlines()[1:] == [
        "Counted 10 baskets worth 417.00",
        "Read: basket = basket; item = item; value = value",
    ]


@pytest.mark.parametrize(
    ("flags", "parameters"),
    [
        ("--kind closed --jobs 2 --max-patterns none", {"kind": "closed"}),
        ("--top-k 4 --min-length 2 --backend python", {"top_k": 4, "min_length": 2}),
        ("--include b --include e --exclude a", {"include": ["b", "e"], "exclude": ["a"]}),
    ],
)
def test_flags_mirror_the_parameters(run, flags, parameters):
    expected = HUOPMPlus(0.3, 0.3, **parameters).fit(load_paper_example()).patterns_
    _, out, _ = run(f"{PAPER} --format jsonl {flags}")
    found = [huopm.Pattern(**row | {"items": tuple(row["items"])}) for row in records(out)]
    assert found == list(expected)


def test_spmf_output_states_the_kind_that_was_mined(run):
    assert run(f"{PAPER} --kind maximal --format spmf")[1].startswith('@FILETYPE="Maximal high ')


@pytest.mark.parametrize(
    ("flag", "count"),
    [
        ("--min-support 0.7%", 7),
        ("--min-support 1.1%", 11),
        ("--min-support 0.007", 7),
        ("--min-support 0.00700000000000000001", 8),
        ("--min-support 1", 1000),
        ("--min-count 1", 1),
    ],
)
def test_support_is_read_exactly(run, flag, count):
    Path("ones.txt").write_text("1\n" * 1000)
    assert f"minimum count {count:,};" in run(f"mine ones.txt {flag}")[2]


def test_summary_says_when_the_best_100_were_taken(run):
    _, out, err = run("mine wide.txt")
    assert len(out.splitlines()) == 1 + 100
    assert "the best 100" in err
    assert "one unit per item" in err
    assert "the best" not in run("mine wide.txt --top-k 100")[2]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--min-support 5", "--min-count 5 for a number of baskets, or 5%"),
        ("--min-support 0", "--min-support"),
        ("--min-support nan", "--min-support"),
        ("--min-support 1% --min-count 3", "not allowed with"),
        ("--min-occupancy 120%", "--min-occupancy"),
        ("--min-count 0", "--min-count"),
        ("--min-length 3 --max-length 2", "--max-length"),
        ("--jobs 0", "--jobs"),
        ("--top 3", "unrecognized"),
        ("-o out.ods", "--format"),
        ("--plot out.gif", ".png or .svg"),
        ("--plot out.png -o out.png --format csv", "same file"),
    ],
)
def test_bad_usage_exits_2_before_the_input_is_read(run, flags, advice):
    status, out, err = run(f"mine missing.csv {flags}")
    assert (status, out) == (2, "")
    assert advice in err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("mine missing.csv", "missing.csv: No such file"),
        ("mine paper.csv --item colour", "colour"),
        ("mine paper.csv --include z", "'z'"),
        ("mine paper.csv --include a --exclude a", "both name 'a'"),
        ("explain paper.csv z", "'z'"),
        (f"{WIDE} --max-patterns 10", "--max-patterns"),
    ],
)
def test_bad_input_or_a_limit_exits_1_with_one_line(run, command, cause):
    status, out, err = run(command)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert err.startswith("error: ")
    assert cause in err


@pytest.mark.parametrize(("stream", "command"), [("stdin", "mine -"), ("stdout", PAPER)])
def test_closed_stream_is_one_error(run, stream, command):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, stream, None)
        status, _, err = run(command)
    assert status == 1
    assert err.endswith("put is closed\n")


def test_left_out_lines_are_one_line_or_with_strict_an_error(run):
    write_baskets("refund.csv", [{"a": 2, "b": -1}])
    status, _, err = run("mine refund.csv")
    assert (status, err.splitlines()[3:]) == (
        0,
        ["Left out: 1 line of returns or refunds, worth 1.00"],
    )
    assert "worth 1.00 (first: line 3)" in run("mine refund.csv --verbose")[2]
    assert run("mine refund.csv --strict")[0] == 1


@pytest.mark.parametrize(
    ("flags", "obstacle"),
    [
        ("--min-support 90%", "The most frequent item, b, is in 8 baskets (support 80%)"),
        ("--min-count 5 --include c --include d", "--include names is in 4 baskets"),
        ("--min-count 5 --min-occupancy 0.99", "lower --min-occupancy"),
        ("--min-count 5 --min-length 4", "fits --min-length"),
    ],
)
def test_empty_result_writes_its_header_and_says_why(run, flags, obstacle):
    status, out, err = run(f"mine paper.csv --format csv {flags}")
    assert (status, out) == (0, "length,count,support,occupancy,item_1\n")
    assert obstacle in err


@pytest.mark.parametrize("text", ["", "order,item,qty\n", "order,item,qty\n1,tea,-1\n"])
@pytest.mark.parametrize(
    "command",
    [
        "mine empty.csv -o feed.csv --plot out.png",
        "trips empty.csv -o feed.csv --labels out.csv",
        "suggest empty.csv --rank likely -o feed.csv",
        *(
            f"{verb} empty.csv -o feed.csv"
            for verb in ("summarize", "backtest", "compare", "report")
        ),
        "suggest empty.csv",
        "explain empty.csv tea",
        "info empty.csv --as-flags",
    ],
)
def test_input_with_no_baskets_fails_and_writes_nothing(run, command, text):
    Path("empty.csv").write_text(text)
    Path("feed.csv").write_text("live")
    before = set(Path().iterdir())
    status, out, err = run(command)
    assert (status, out, Path("feed.csv").read_text(), set(Path().iterdir())) == (
        1,
        "",
        "live",
        before,
    )
    assert err.endswith("error: the input has no baskets, so nothing is written\n")
    assert ("1 line with a negative quantity" in err) == ("tea" in text)


@pytest.mark.parametrize(
    "command",
    [
        "mine paper.csv -o ./paper.csv",
        "mine paper.csv -o link.csv",
        "mine wide.txt --profits paper.csv -o paper.csv",
        "mine link.png --plot link.png",
    ],
)
def test_output_may_not_name_an_input(run, no_search, command):
    os.link("paper.csv", "link.csv")
    os.link("paper.csv", "link.png")
    status, _, err = run(command)
    assert status == 2
    assert "would overwrite the input" in err


@posix
def test_output_may_not_name_the_file_on_standard_input():
    with open("paper.csv") as source:
        assert finished(started("mine - -o paper.csv", stdin=source))[0] == 2


@pytest.mark.parametrize("flag", ["-o missing/out.csv", "--plot missing/out.png"])
def test_unwritable_path_is_reported_before_the_search(run, no_search, flag):
    status, _, err = run(f"{PAPER} {flag}")
    assert status == 1
    assert err.startswith(f"error: {flag.split()[1]}: ")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_output_that_is_open_elsewhere_is_reported_before_the_search(run, no_search):
    with open("earlier.csv"):
        status, _, err = run(f"{PAPER} -o earlier.csv")
    assert status == 1
    assert err.startswith("error: earlier.csv: It is open in another program, such as Excel. Close")


def test_missing_plot_extra_is_reported_before_the_search(run, no_search, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, err = run(f"{PAPER} --plot out.png")
    assert status == 1
    assert "pip install matplotlib" in err


@pytest.mark.parametrize(("fault", "expected"), [(KeyboardInterrupt, 130), (MemoryError, 1)])
def test_earlier_result_survives_a_failed_search(run, monkeypatch, fault, expected):
    def fail(*_):
        raise fault

    monkeypatch.setattr(HUOPMPlus, "fit", fail)
    before = sorted(os.listdir())
    assert run(f"{PAPER} -o earlier.csv")[0] == expected
    assert (Path("earlier.csv").read_text(), sorted(os.listdir())) == ("earlier", before)


@posix
@pytest.mark.parametrize("command", [WIDE, "generate quest --baskets 500"])
def test_earlier_result_survives_a_write_that_runs_out_of_room(command):
    before = sorted(os.listdir())
    no_bytecode = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    status, _, err = finished(started(f"{command} -o earlier.csv", LITTLE_ROOM, env=no_bytecode))
    assert (status, err) == (1, b"error: earlier.csv: File too large\n")
    assert (Path("earlier.csv").read_text(), sorted(os.listdir())) == ("earlier", before)


@posix
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_that_takes_only_part_is_an_error(unbuffered):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONUNBUFFERED": unbuffered}
    with open("out.txt", "wb") as out:
        status, _, err = finished(started(PAPER, LITTLE_ROOM, stdout=out, env=environment))
    assert (status, err) == (1, b"error: File too large\n")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_full_standard_output_is_one_error():
    with open("/dev/full", "wb") as full:
        status, _, err = finished(started(PAPER, stdout=full))
    assert (status, err.splitlines()) == (1, [b"error: No space left on device"])


@pytest.mark.parametrize("flags", ["", pytest.param("-o /dev/stdout", marks=posix)])
def test_closed_pipe_ends_quietly(flags):
    process = started(f"{WIDE} {flags}")
    assert process.stdout.readline().startswith(b"occupancy")
    process.stdout.close()
    process.stdout = None  # or Windows would start a thread to read it
    status, _, err = finished(process)
    assert (status, err) == (0, b"")


@posix
def test_interrupt_exits_130_without_a_traceback():
    process = started(WIDE, "import signal as s; s.signal(s.SIGINT, s.default_int_handler)")
    process.stdout.readline()  # it is writing now, and cannot finish until more is read
    process.send_signal(signal.SIGINT)
    status, _, err = finished(process)
    assert (status, err) == (130, b"")


def test_standard_input_and_output_are_utf8_whatever_the_locale():
    write_baskets("shop.csv", [{"crème": 1}])
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    with open("shop.csv") as source:
        _, out, _ = finished(started("mine -", stdin=source, env=ascii_only))
    _, _, err = finished(started("mine shop.csv --min-count 2", env=ascii_only))
    assert "crème" in out.decode()
    assert "crème" in err.decode()


@pytest.mark.parametrize(
    "command",
    [
        "mine evil.csv",
        "mine evil.csv --min-count 5",
        "mine evil.csv --include {}c",
        "info evil.csv",
        "explain evil.csv {}",
        "mine {}",
        "mine evil.csv {}",
    ],
)
def test_control_characters_never_reach_the_terminal(run, command):
    item = "a\x1b[2J\x9bb"
    write_baskets("evil.csv", [{item: 1}])
    _, out, err = run(command.format(item))
    assert "a\\x1b[2J\\x9bb" in out + err
    assert (out + err).replace("\n", "").isprintable()


def test_spmf_file_is_mined_without_heavy_imports():
    report = "import atexit; atexit.register(lambda: print(*sys.modules))"
    status, out, _ = finished(started(f"{WIDE} --no-progress -o out.csv", report))
    heavy = {"polars", "narwhals", "tqdm", "matplotlib", "chardet", "importlib.metadata"}
    assert status == 0
    assert heavy & set(out.decode().split()) == set()


@pytest.mark.parametrize(("name", "start"), [("out.png", b"\x89PNG"), ("out.SVG", b"<?xml")])
def test_plot_is_saved_beside_the_result(run, name, start):
    status, out, _ = run(f"{PAPER} --plot {name}")
    assert (status, len(out.splitlines())) == (0, 1 + 20)
    assert Path(name).read_bytes().startswith(start)


def test_characters_that_the_font_lacks_give_one_warning(run):
    write_baskets("tea.csv", [{"緑茶と饅頭": 1}])
    assert run("mine tea.csv --plot out.png")[2].count("warning: ") == 1


def test_demo_finds_the_reasons_for_a_trip(run):
    status, out, err = run("demo")
    assert (status, len(out.splitlines())) == (0, 1 + 8)
    assert "beer + charcoal + sausages" in out
    assert "synthetic" in err


def test_info_reports_what_was_read_and_left_out(run):
    write_baskets("shop.csv", [{"a": 1, "b": 2, "c": 1}] + [{"a": 1}] * 98 + [{"a": 1, "b": -1}])
    status, out, err = run("info shop.csv")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert (status, err) == (0, "Counted 100 baskets worth 103.00\n")
    assert {"Baskets 100", "Items 3", "100.0% 100 a", "5% 5 1", "1% 1 3"} <= set(lines)
    assert "Basket length shortest 1, median 1, mean 1.0, longest 3" in lines
    with pytest.warns(huopm.InputWarning) as caught:
        huopm.read("shop.csv")
    assert str(caught[0].message).capitalize() in lines


def test_explain_prints_the_explanation_or_all_of_it_as_json(run):
    expected = huopm.read("paper.csv").explain(["c", "a"])
    assert run("explain paper.csv c a")[1] == f"{expected!r}\n"
    (record,) = records(run("explain paper.csv c a --format json")[1])
    assert (record["items"], record["count"], record["value"]) == (["a", "c"], 3, 45)
    assert record["baskets"] == ["0", "1", "5"]
    assert sum(record["shares"]) == pytest.approx(record["occupancy"])


@pytest.mark.parametrize(("style", "make"), [("quest", make_quest), ("clicks", make_clicks)])
@pytest.mark.parametrize("name", ["out.txt", "out.csv.gz", "out.parquet"])
def test_generated_file_reads_back_as_the_same_baskets(run, monkeypatch, style, make, name):
    monkeypatch.setattr("huopm.datasets._shops.LINES_PER_BATCH", 1000)
    status, _, err = run(f"generate {style} --baskets 250 --mean-length 12 --seed 5 -o {name}")
    assert status == 0
    assert "250 synthetic baskets" in err
    found = [{int(item): value for item, value in held.items()} for held in huopm.read(name)]
    assert found == list(make(250, mean_length=12, seed=5))


def test_generate_names_the_flag_that_is_out_of_range(run):
    status, _, err = run("generate quest --items 5")
    assert (status, err) == (2, "error: --mean-length must be from 1 to 5, not 40\n")


@pytest.mark.parametrize("command", ["", "mine", "demo", "info", "explain", "generate clicks"])
def test_every_command_has_help(run, command):
    status, out, _ = run(f"{command} --help")
    assert status == 0
    assert f"usage: huopm {command}" in out


def test_version(run):
    assert run("--version") == (0, f"huopm {huopm.__version__}\n", "")


def test_mine_takes_none_for_top_k(run):
    write_baskets("wide.csv", [dict.fromkeys("abcdefgh", 1)])
    assert "255 patterns" in run("mine wide.csv --top-k none")[2]
    assert "100 patterns" in run("mine wide.csv")[2]


@pytest.mark.parametrize(
    ("flags", "warned"),
    [
        ("--item basket --item item", ["--item"]),
        ("--top-k 1 --top-k=2", ["--top-k"]),
        ("--top-k 2 --top-k 2 --exclude a --exclude b", []),
    ],
)
def test_a_flag_of_one_value_that_is_given_twice_warns(run, flags, warned):
    write_baskets("few.csv", [dict.fromkeys("abc", 1)])
    status, _, err = run(f"mine few.csv {flags}")
    assert status == 0
    assert [line.split()[1] for line in err.splitlines() if "more than once" in line] == warned
