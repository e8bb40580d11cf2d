import polars as pl
import pytest

import huopm
from huopm._stats.charges import looks_like_charge


@pytest.mark.parametrize(
    "name",
    [
        *("POSTAGE", "DOTCOM POSTAGE", "Shipping (UK)", "Delivery", "Next day delivery", "Tip"),
        *(
            "Service charge 10%",
            "Card fee",
            "Bottle deposit",
            "carrier bag",
            "Bag 5p",
            "BANK CHARGES",
        ),
        *("Versandkosten", "Pfand 0,25", "Einwegpfand", "Liefergebühr", "Tragetasche", "Porto"),
        *("Frais de port", "Livraison", "Sac plastique", "Gastos de envío", "Propina", "Bolsa"),
        *("Shipping - Royal Mail 2nd class", "Shipping to France", "Free shipping", "CARRIAGE"),
        *("Adjust bad debt", "COUPON/MISC ITEMS", "Cash rounding", "Sales tax", "Staff discount"),
    ],
)
def test_a_charge_is_recognised(name):
    assert looks_like_charge(name)
    assert huopm.trips([{name: 9, "tea": 1}]).labels == ["tea"]


@pytest.mark.parametrize(
    "name",
    [
        *(
            "JUMBO BAG RED RETROSPOT",
            "Tea bags",
            "Coffee",
            "Toffee",
            "Beef tips",
            "Paper",
            "Bottle",
        ),
        *("Toy delivery van", "Porto Ruby 75cl", "Sac à main cuir", "Fromage frais", "", 7, "12"),
        *("Gift bag", "Tea service", "Carriage clock", "Baby carriage", "Freight train set"),
        *("Postage stamp album", "Shipping box", "Fee Brothers bitters", "Mug - free shipping"),
        *(
            "Mug with free shipping",
            "Cola inkl. Pfand",
            "BAG-012",
            "Service manual",
            "Correction fluid",
            "Brake adjustment",
            "Portrait commission",
            "Coupon organiser",
            "Spa voucher",
            "Tax disc holder",
            "Nan",
            "NAN",
            "Manual lens",
        ),
    ],
)
def test_a_product_is_not(name):
    assert not looks_like_charge(name)
    assert name == "" or huopm.trips([{name: 9, "tea": 1}]).labels == [str(name)]


@pytest.mark.parametrize(
    "name", ["Misc", "Custom Amount", "misc. item", "NONE", "Sonstiges", "NaN", "nan"]
)
def test_a_placeholder_is_no_reason_unless_it_is_kept(name):
    baskets = [{name: 9, "tea": 1}, {name: 1}]
    found = huopm.trips(baskets)
    assert (found.labels, sum(trip.sales for trip in found)) == (["tea", "(a few things)"], 11)
    assert f"no products: {name!r}. To keep them, give exclude_charges=False" in repr(found)
    assert huopm.trips(baskets, exclude_charges=False).labels == [name, name]


def test_a_display_name_decides_and_not_the_code():
    frame = pl.DataFrame(
        {"order": [1, 2], "sku": ["TIP", "X1"], "description": ["Beef", "Postage"]}
    )
    assert huopm.trips(frame).labels == ["Beef", "(a few things)"]


def test_every_verb_but_the_search_excludes_and_names_them():
    baskets = [
        [f"{n}{end}" for end in "abc"] if n % 6 else ["tea", "jam", "Postage"] for n in range(240)
    ]
    named = "Excluded as no products: 'Postage'. To keep them, give exclude_charges=False"
    for verb in huopm.summarize, huopm.suggest, huopm.trips, huopm.backtest:
        found, kept = verb(baskets), verb(baskets, exclude_charges=False)
        assert found == verb(baskets, exclude=["Postage"], exclude_charges=False) != kept
        assert (named in repr(found), named in repr(kept)) == (True, False)
    assert huopm.compare(baskets).to_polars()["items"].to_list() == [["jam", "tea"]]
    assert named in repr(huopm.compare(baskets))
    assert "Postage" in huopm.HUOPMPlus(40).fit(baskets).patterns_[0].items
    assert "Postage" in huopm.summarize(baskets, include=["Postage"])[0].items
    with pytest.raises(TypeError, match="exclude_charges must be True or False"):
        huopm.suggest(baskets, exclude_charges="no")
