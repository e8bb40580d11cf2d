"""Groups that are given in Python, as a label for each basket."""

from collections.abc import Iterable, Mapping
from typing import Any

from huopm._model.baskets import Baskets
from huopm._model.errors import InputError
from huopm._model.groups import Groups
from huopm._model.wording import quoted
from huopm._reading.baskets.grouping import labelled
from huopm._reading.cells.coded import coded_values


def given_groups(labels: Any, baskets: Baskets, *, as_input: bool) -> Groups:
    """With `as_input`, there may also be labels for the baskets that were left out."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise TypeError(
            f"groups must hold a label for each basket, not {quoted(labels)}. To group by a column,"
            " give by= to huopm.read or Transactions.from_frame"
        )
    title = getattr(labels, "name", None)
    cells = _by_id(labels, baskets)
    if cells is None:
        to_list = getattr(labels, "to_pylist", None) or getattr(labels, "to_list", None)
        cells = list(to_list() if to_list else labels)
    if as_input and len(cells) == baskets.n_input_baskets != len(baskets):
        cells = [cells[place] for place in baskets.positions.tolist()]
    if len(cells) != len(baskets):
        raise InputError(f"groups has {len(cells):,} labels for {len(baskets):,} baskets")
    return labelled(
        coded_values(cells), title if isinstance(title, str) and title else "group", None
    )


def _by_id(labels: Any, baskets: Baskets) -> list[Any] | None:
    """A mapping goes by the baskets' ids, and so does a Series whose own index holds them all."""
    is_mapping = isinstance(labels, Mapping)
    if not is_mapping and (not hasattr(labels, "iloc") or hasattr(labels.index, "step")):
        return None
    label_of = {str(key): label for key, label in labels.items()}
    ids = list(map(str, baskets.ids()))
    lacking = next((key for key in ids if key not in label_of), None)
    if lacking is not None and is_mapping:
        raise InputError(f"groups has no label for the basket {quoted(lacking)}")
    return [label_of[key] for key in ids] if lacking is None else None
