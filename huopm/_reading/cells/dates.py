"""Dates as people save them: 2025-12-31, 31.12.2025, 12/31/25 8:26 PM, 31 Dec 2025 or 46022.

A time keeps the clock that it was written in, and is never converted. That of Unix times is UTC.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from huopm._base.advice import flag
from huopm._base.errors import Inconsistent, InputError
from huopm._base.types import Days, Int64s
from huopm._base.vocabulary import calendar_numbers, plain_words
from huopm._base.wording import quoted
from huopm._reading.cells.coded import MINUTES_A_DAY, NO_TIME, Moments, types_among

_TIME = (
    r"(?i)T?(?P<hour>[0-9]{1,2})[:h](?P<minute>[0-9]{2})(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?:Z\b|(?:UTC|GMT)?\s?[-+][0-9]{2}(?::?[0-9]{2})?\b)?"
)
_AS_DATABASES_WRITE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9:]{8}$"
_MEASURES = re.compile(r"[0-9] ?(?:[a-zA-Z]{1,2} ?)?[xX×*:+] ?[0-9]")  # such as 20x10x15
_UNIX_TIME = r"^(1[0-9]{9})(?:[0-9]{3}){0,3}(?:\.[0-9]+)?$"  # 2001 to 2033, in seconds or finer
_ENOUGH = 12
_EXCEL_ZERO = datetime(1899, 12, 30)
_EXCEL_SERIALS = 20_000, 80_000  # 1954 to 2119
_DAYS_TO_1904 = 1462
_UNIX_ZERO = date(1970, 1, 1).toordinal()
_NO_DAY = np.iinfo(np.int64).min  # NaT


def read_dates(
    cells: Sequence[Any], place: Callable[[int], str], format: str | None, with_times: bool = True
) -> Moments:
    """Read the cells of a column, none of them missing."""
    if not types_among(cells) <= {str}:  # cells that are stored as dates need no format
        format = None if any(isinstance(cell, date) for cell in cells) else format
        cells = list(map(str, cells))
    texts = pl.Series(cells, dtype=pl.String)
    if (seconds := _unix_seconds(texts)) is not None:
        return Moments.of(seconds.astype("datetime64[s]"))
    # Without their times the cells are few, so that plain Python can read them.
    day_texts = without_times(texts)
    distinct = day_texts.unique(maintain_order=True)
    codes = day_texts.replace_strict(distinct, range(len(distinct))).cast(pl.Int64).to_numpy()
    minutes = _minutes(texts) if with_times else np.full(len(texts), NO_TIME)

    def cell(code: int) -> str:
        row = int((codes == code).argmax())
        return f"{place(row)}: {quoted(texts[row])}"

    if (minutes >= MINUTES_A_DAY).any():
        row = int(minutes.argmax())
        raise InputError(f"{place(row)}: {quoted(texts[row])} has no time of day")
    if format is None:
        moments = _recognised(distinct.to_list(), cell)
    elif all(days := _parsed(distinct, re.sub("[ ,T]*%[HIT].*", "", format))):
        moments = _moments(days, has_time=False)
    elif all(times := _parsed(texts, format)):  # the time is not where it is usually found
        return _moments(times, has_time=re.search("%[HI]", format) is not None)
    else:
        # A format such as %d/%m/%Y also serves 31.12.25: it is the order that was in doubt.
        if order := re.match(r"%([dm])\W%[dm]\W%[Yy]", format):
            days = [_readings(text)[order[1] == "m"] for text in distinct]
        if None in days:
            raise InputError(f"{cell(days.index(None))} does not fit {flag('date_format', format)}")
        moments = _moments(days, has_time=False)
    moments = moments.take(codes)
    return moments._replace(minutes=np.maximum(minutes, moments.minutes))


def are_unix_times(cells: Sequence[Any]) -> bool:
    """Judge by the first of some filled cells."""
    return any(re.match(_UNIX_TIME, str(cell)) for cell in cells[:2])


def _unix_seconds(texts: pl.Series) -> Int64s | None:
    """Among them, 0 is no time."""
    if not are_unix_times(texts[:2].to_list()):
        return None
    seconds = texts.str.extract(_UNIX_TIME).cast(pl.Int64)
    are_all = (texts.filter(seconds.is_null()) == "0").all()
    return seconds.fill_null(_NO_DAY).to_numpy() if are_all else None


def read_times(cells: Sequence[Any], place: Callable[[int], str], format: str | None) -> Days:
    """To the second. Where the dates read both ways, their order settles it."""
    texts = pl.Series(list(map(str, cells)), dtype=pl.String)
    if (seconds := _unix_seconds(texts)) is not None:
        return seconds.astype("datetime64[s]")
    if not format and (texts.str.len_bytes() == len("2025-12-31 23:59:59")).all():
        times = texts.str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False, cache=False)
        if not times.has_nulls():  # as databases write them, which is read several times as quickly
            return times.to_numpy().astype("datetime64[s]")
    moments = read_dates(cells, place, format)
    seconds = texts.str.extract("[0-9]:[0-9]{2}:([0-9]{2})").cast(pl.Int64).fill_null(0).to_numpy()
    clock = 60 * np.maximum(moments.minutes, 0) + seconds
    return np.asarray(moments.likeliest_days().astype("datetime64[s]") + clock)


def from_1904(cell: Any) -> Any:
    """The serial number that most workbooks would have for this day. Any other cell stays."""
    number = float(cell) if re.fullmatch(r"[0-9]{5}(?:\.[0-9]+)?", str(cell)) else 0
    return f"{number + _DAYS_TO_1904:.15g}" if number else cell


def without_times(texts: pl.Series) -> pl.Series:
    if texts.str.contains(_AS_DATABASES_WRITE).all():
        return texts.str.slice(0, len("2025-12-31"))
    return texts.str.replace(_TIME, " ").str.strip_chars(" ,")


def are_dates(cells: Sequence[Any], *, or_numbers: bool = False) -> bool:
    """Judge by the first of some filled cells."""
    return len(cells) > 0 and all(looks_like_date(cell, or_numbers) for cell in cells[:_ENOUGH])


def order_of_dates(cells: Sequence[Any]) -> str | None:
    """The format that says whether the day or the month comes first, if the cells show that."""
    pairs = re.findall(r"(?m)^([0-9]{1,2})[-./]([0-9]{1,2})[-./]", "\n".join(map(str, cells)))
    days_first, months_first = (any(int(pair[at]) > 12 for pair in pairs) for at in (0, 1))
    return None if days_first == months_first else "%d/%m/%Y" if days_first else "%m/%d/%Y"


def looks_like_date(cell: object, or_number: bool = False) -> bool:
    """Whether a cell is a date beyond doubt. A bare number, such as Excel's, is not."""
    cell = str(cell) if or_number and isinstance(cell, int | float) else cell
    if not isinstance(cell, str):
        return isinstance(cell, date)
    if or_number and are_unix_times([cell]):
        return True
    day_text = re.sub(_TIME, " ", cell[:100]).strip(" ,")
    return (or_number or not _is_number(day_text)) and any(_readings(day_text))


def _minutes(texts: pl.Series) -> Int64s:
    parts = texts.str.extract_groups(_TIME).struct.unnest()
    hour, half = pl.col("hour").cast(pl.Int64), pl.col("half").str.to_lowercase()
    noon = pl.when(half == "p").then(12).otherwise(0)
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + noon)
    minutes = (hour * 60 + pl.col("minute").cast(pl.Int64)).fill_null(NO_TIME)
    return parts.select(minutes).to_series().to_numpy()


def _parsed(texts: pl.Series, format: str) -> list[datetime | None]:
    """They end in None at the first that does not fit."""
    times: list[datetime | None] = []
    try:
        times.extend(datetime.strptime(text, format) for text in texts)
    except (ValueError, re.error):
        times.append(None)
    return times


def _recognised(texts: list[str], cell: Callable[[int], str]) -> Moments:
    readings = list(map(_readings, texts))
    misfits: dict[int, int] = {}
    for code, (text, both) in enumerate(zip(texts, readings, strict=True)):
        if text and not any(both):
            raise InputError(
                f"{cell(code)} is no date that huopm knows: describe it with {flag('date_format')}"
            )
        if text and None in both:
            misfits.setdefault(both.index(None), code)
    if len(misfits) == 2:
        earlier, later = sorted(misfits.values())
        raise Inconsistent(
            f"{cell(later)} has day and month the other way round than {quoted(texts[earlier])}"
        )
    has_time = any(_is_number(text) and not text.isdigit() for text in texts)
    day_first, month_first = (_moments([both[at] for both in readings], has_time) for at in (0, 1))
    if misfits:
        return (month_first if 0 in misfits else day_first)._replace(is_month_first=0 in misfits)
    is_open = not np.array_equal(day_first.days, month_first.days, equal_nan=True)
    return day_first._replace(other_days=month_first.days) if is_open else day_first


def _moments(times: Sequence[datetime | None], has_time: bool) -> Moments:
    days = [time.toordinal() - _UNIX_ZERO if time else _NO_DAY for time in times]
    minutes = [60 * time.hour + time.minute if time and has_time else NO_TIME for time in times]
    return Moments(np.array(days, np.int64).view("datetime64[D]"), np.array(minutes, np.int64))


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[0-9]{1,14}(?:[.,][0-9]{1,20})?", text) is not None


def _readings(text: str) -> tuple[datetime | None, datetime | None]:
    """The date if the day comes before the month, and if it comes after."""
    if _is_number(text):
        return (_numbered_day(float(text.replace(",", "."))),) * 2
    if _MEASURES.search(text):
        return None, None
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", " ".join(plain_words(text[:100])))
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    # A weekday such as "mar" can pass for a month, and it stands before the real one.
    known = calendar_numbers("months")
    months = [known[token] for token in tokens if token in known][-1:]
    match numbers:
        case [year, day] if months and len(year) == 4:
            return (_day(year, months[0], day),) * 2
        case [day, year] if months:
            return (_day(year, months[0], day),) * 2
        case [year, month, day] if len(year) == 4:
            return (_day(year, int(month), day),) * 2
        case [first, second, year]:
            return _day(year, int(second), first), _day(year, int(first), second)
    return None, None


def _numbered_day(number: float) -> datetime | None:
    if _EXCEL_SERIALS[0] <= number <= _EXCEL_SERIALS[1]:
        return _EXCEL_ZERO + timedelta(seconds=round(number * 86_400))
    digits = re.fullmatch(r"((?:19|20)..)(..)(..)\.0", str(number))
    return _day(digits[1], int(digits[2]), digits[3]) if digits else None


def _day(year: str, month: int, day: str) -> datetime | None:
    if len(year) in (2, 4) and len(day) <= 2:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX has it
        with suppress(ValueError, OverflowError):
            return datetime(century + int(year), month, int(day))
    return None
