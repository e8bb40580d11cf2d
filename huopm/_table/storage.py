"""A whole result as Parquet: its columns as they are in JSON, and the rest in the metadata.

The rest is the state that a pickle would hold, less the arrays that are columns, as JSON. So it
has the same version and migrations, and reading it runs no code. docs/results.md has the format.
"""

import io
import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from huopm._base import limits
from huopm._base.arrays import offsets_of
from huopm._base.errors import InputError
from huopm._base.pickling import VERSION, fields_of, stamped, unstamped
from huopm._base.types import NDArray
from huopm._table.frames import polars_frame
from huopm._table.table import ITEM, ResultTable

KEY = "huopm"
_PIECE = 2**25  # characters under one key: Arrow refuses a file with over 100 million


def parquet_chunks(table: ResultTable) -> Iterator[bytes]:
    frame = polars_frame(table, bool(table.names), "records")
    yield parquet_bytes(frame, _metadata(table.compact()) if table.result else None)


def parquet_bytes(frame: pl.DataFrame, metadata: dict[str, str] | None = None) -> bytes:
    # In memory first: Polars would wrap a full disk or a closed pipe in an error of its own.
    packed = io.BytesIO()
    frame.write_parquet(packed, metadata=metadata)
    return packed.getvalue()


def _metadata(table: ResultTable) -> dict[str, str]:
    state = fields_of(table)
    wanted = {field: ("items", field) for field in ("offsets", "codes") if table.has_items} | {
        column.source: (column.name, "codes" if column.kind is ITEM else "figures")
        for column in table.columns
        if "records" in column.places and not column.per
    }
    are_distinct = len(set(map(str, table.items))) == len(table.items)  # unlike 7 and "7"
    arrays = {
        field: state.pop(field)
        for field, (_, holds) in wanted.items()
        if state.get(field) is not None and (are_distinct or holds != "codes")
    }
    columns = {
        field: (*wanted[field], each.dtype.name, each.shape) for field, each in arrays.items()
    }
    text = json.dumps(_tagged([columns, stamped(**state)])).encode()
    body = b64encode(zlib.compress(text, 1)).decode()
    pieces = [body[start : start + _PIECE] for start in range(0, len(body), _PIECE)]
    head = {"version": VERSION, "result": table.result, "pieces": len(pieces)}
    head["checksum"] = _checksum(text, arrays.values())
    return {KEY: json.dumps(head)} | {f"{KEY}.{at}": piece for at, piece in enumerate(pieces)}


def saved_state(frame: pl.DataFrame, metadata: Mapping[str, str]) -> tuple[str, dict[str, Any]]:
    """Return the name of the result's class, and its table's fields. Damage can raise anything."""
    head = json.loads(metadata[KEY])
    if head["version"] > VERSION:
        raise from_later_version(
            f"it has format version {head['version']}, and this one reads up to {VERSION}"
        )
    body = "".join(metadata[f"{KEY}.{at}"] for at in range(head["pieces"]))
    text = zlib.decompressobj().decompress(b64decode(body), limits.most_unpacked_bytes())
    columns, state = json.loads(text, object_hook=_untagged)
    state = unstamped(state)
    arrays = {
        field: _array(frame[name], holds, state.get("items", ())).astype(kind).reshape(shape)
        for field, (name, holds, kind, shape) in columns.items()
    }
    if _checksum(text, arrays.values()) != head["checksum"]:
        raise ValueError("its rows are not those that were saved")
    return head["result"], state | arrays


def from_later_version(sign: str) -> InputError:
    return InputError(f"a newer huopm saved this result: {sign}. Upgrade huopm to load it")


def _array(column: pl.Series, holds: str, items: Iterable[Any]) -> NDArray[Any]:
    if holds == "offsets":
        return offsets_of(column.list.len().to_numpy())
    if holds == "codes":
        flat = column.filter(column.list.len() > 0).explode() if column.dtype == pl.List else column
        column = flat.cast(pl.String).cast(pl.Enum(list(map(str, items)))).to_physical()
    return column.to_numpy()


def _checksum(text: bytes, arrays: Iterable[NDArray[Any]]) -> int:
    checksum = zlib.crc32(text)
    for array in arrays:  # a NaN's bits differ between processors
        checksum = zlib.crc32(np.nan_to_num(array.ravel(), nan=-1).data, checksum)
    return checksum


def _tagged(value: Any) -> Any:
    """JSON has no tuples or bytes, and no keys but text. Each becomes an object that names it."""
    if isinstance(value, Mapping):
        return {"dict": [[_tagged(key), _tagged(each)] for key, each in value.items()]}
    if isinstance(value, tuple):
        return {"tuple": list(map(_tagged, value))}
    if isinstance(value, bytes):
        return {"bytes": b64encode(value).decode()}
    return list(map(_tagged, value)) if isinstance(value, list) else value


def _untagged(tagged: dict[str, Any]) -> Any:
    [(tag, value)] = tagged.items()
    return b64decode(value) if tag == "bytes" else {"dict": dict, "tuple": tuple}[tag](value)
