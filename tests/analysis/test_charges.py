import pytest

from huopm._analysis.charges import looks_like_charge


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
    ],
)
def test_a_charge_is_recognised(name):
    assert looks_like_charge(name)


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
    ],
)
def test_a_product_is_not(name):
    assert not looks_like_charge(name)
