"""The bond between a class that a user holds and the record inside it."""

from typing import TYPE_CHECKING, Any, Generic, TypeVar

Record = TypeVar("Record")
AnyHolder = TypeVar("AnyHolder", bound="Holder[Any]")


class Holder(Generic[Record]):
    """A public face for one record. The functions below keep the way in off that face."""

    _record: Record


class ResultHolder(Holder[Record]):
    """It prints like a data frame, and so is taken for one."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            message = f"{type(self).__name__!r} object has no attribute {name!r}"
            if not name.startswith("_"):
                message += f". If you mean a data frame's, use .to_pandas().{name}"
            raise AttributeError(message, name=name, obj=self)


def holding(kind: type[AnyHolder], record: object) -> AnyHolder:
    """Wrap a record that already keeps its rules. Nothing is checked or copied."""
    holder = kind.__new__(kind)
    holder._record = record
    return holder


def record_of(holder: Holder[Record]) -> Record:
    return holder._record
