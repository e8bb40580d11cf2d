"""What to call the utilities: they are money, or else only units."""

from typing import NamedTuple

from huopm._model.wording import amount


class Measure(NamedTuple):
    whole: str  # of one basket
    value: str  # as a heading
    sales: str

    def amount(self, value: float) -> str:
        return amount(value, 0 if self is UNITS and float(value).is_integer() else 2)


MONEY = Measure("bill", "value", "sales")
UNITS = Measure("basket", "units", "units")


def measure_of(has_money: bool) -> Measure:
    return MONEY if has_money else UNITS
