"""The bond between a class that a user holds and the record inside it."""

from typing import Any, Generic, TypeVar

Record = TypeVar("Record")
AnyHolder = TypeVar("AnyHolder", bound="Holder[Any]")


class Holder(Generic[Record]):
    """A public face for one record. The functions below keep the way in off that face."""

    _record: Record


def holding(kind: type[AnyHolder], record: object) -> AnyHolder:
    """Wrap a record that already keeps its rules. Nothing is checked or copied."""
    holder = kind.__new__(kind)
    holder._record = record
    return holder


def record_of(holder: Holder[Record]) -> Record:
    return holder._record
