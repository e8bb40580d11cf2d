"""Every change that the stored form has had. A step takes a state of one version to the next.

A state is a dict of plain values, and its keys tell what it is of. A field that was only added
needs no step, if its record has a default for it. A module that has moved is mapped in
`huopm/__init__.py`, since a pickle imports it before any step can run.
"""

from typing import Any

State = dict[str, Any]


def _from_version_1(state: State) -> None:
    """An explanation had no version before 5, so this step sees all of those."""
    if {"shares", "baskets"} <= state.keys():
        state.setdefault("attach", {})
        if (state.get("margin") or 0) < 0:
            state["verdict"] = "pays" if state["bill_margin"] > 0 else "does not pay"


def _from_version_2(state: State) -> None:
    """A fit had a "layout", and no "plan"."""
    if not (layout := (state.get("fitted") or {}).pop("layout", None)):
        return
    plan = {name: layout[name] for name in ("width", "columns", "feature_names")}
    plan["form"] = "array" if layout["form"] == "matrix" else layout["form"]
    if layout["form"] in ("lines", "lists"):
        roles = layout["roles"]
        plan |= {role: roles[role] or "" for role in ("item", "quantity", "price", "value")}
        plan["basket"] = tuple(name for name in roles["basket"] if name in layout["columns"])
        plan |= {"basket_per": layout["restarts"] or None, "split": layout["split"]}
        plan |= {"fallback_item": "", "reasons": {"basket": ""}}
    else:
        plan |= {"basket": layout["key"], "item_columns": layout["items"]}
    state["fitted"]["plan"] = plan


def _from_version_3(state: State) -> None:
    """Notes were finished sentences, and a comparison's groups were its "labels"."""
    if "labels" in state:
        state["groups"] = state.pop("labels")
    if "remarks" in state:
        state["remarks"] = tuple({"text": text} for text in state["remarks"])
    if "notes" in state:  # of baskets
        private = (state.get("customers") or {}).pop("private_note", None)
        mark = {
            "is_private": True,
            "brief": "unknown customer = an id that has over half of the baskets",
        }
        state["notes"] = tuple(
            {"text": text.removeprefix("left out "), "kind": kind}
            | (mark if text == private else {})
            for name, kind in (("notes", "reading"), ("doubts", "doubt"), ("left_out", "left out"))
            for text in state.pop(name, ())
        )


# Of the fields of a plan in version 4, those that a fit could set.
_OPTIONS_IN_4 = (
    *("basket", "basket_per", "item", "fallback_item", "split", "name", "quantity", "price"),
    *("value", "discount", "discount_type", "cost", "margin", "cents", "drop", "fill", "void"),
    *("void_scope", "totals", "ignore", "date"),
)
_DECISIONS_IN_4 = (
    *("form", "item_columns", "decimal_marks", "date_order", "states", "codes_by_name"),
    *("has_surcharges", "has_bare_counts", "reasons", "columns", "width", "feature_names"),
)


def _from_version_4(state: State) -> None:
    """A fit held its whole plan. It netted no returns, kept letter case, and read no customers."""
    state.pop("ids_name_customers", None)  # of baskets, whose ids no page shows any more
    if fitted := state.get("fitted"):
        plan = fitted.pop("plan", None) or {}
        fitted["layout"] = {
            "options": {name: plan[name] for name in _OPTIONS_IN_4 if plan.get(name) is not None},
            "defaults": {"net_returns": False, "ignore_case": False, "customer": ""},
            **{name: plan[name] for name in _DECISIONS_IN_4 if name in plan},
        }


STEPS = _from_version_1, _from_version_2, _from_version_3, _from_version_4
