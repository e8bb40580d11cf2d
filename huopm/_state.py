"""Versioned pickle states. They hold plain values and arrays, never a class of this package."""

from typing import Any

_VERSION = 1


def stamped(**fields: Any) -> dict[str, Any]:
    return {"version": _VERSION, **fields}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a stored state. A later format adds its migration here."""
    fields = dict(state)
    version = fields.pop("version", None)
    if version != _VERSION:
        raise ValueError(
            f"this pickle has format version {version}, and this huopm reads version {_VERSION}:"
            " upgrade huopm to open it"
        )
    return fields
