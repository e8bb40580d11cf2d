"""Which baskets hold which patterns, on either back end."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

from huopm._model.baskets import Baskets

if TYPE_CHECKING:
    from huopm import _containment, _containment_fallback

    Index: TypeAlias = _containment.Index | _containment_fallback.Index


def index_of(baskets: Baskets, backend: str, n_codes: int | None = None) -> Index:
    """`n_codes` makes room for codes that no basket holds."""
    module = import_module(
        "huopm._containment" if backend == "c" else "huopm._containment_fallback"
    )
    index: Index = module.Index(baskets.offsets, baskets.codes, n_codes or len(baskets.items))
    return index
