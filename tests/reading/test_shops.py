"""Generated shops: each reading is right or a question, and a plain export is no question."""

import io
import json
import warnings
from itertools import count

import polars as pl
import pytest
from support.examples import seeds
from support.reading import notes_of, offered_flags, printed_flags, read_with_flags
from support.shops import BYSTANDERS, Shop, as_csv, plain_baskets
from support.troubles import TROUBLES

from huopm import InputError, read

every_shop = pytest.mark.parametrize("seed", seeds(60))


def outcome(data):
    """The baskets, and what was asked."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return plain_baskets(read(io.BytesIO(data))), [str(each.message) for each in caught]
        except InputError as error:
            return None, [str(error)]


def assert_right_or_asked(shop, columns, path, is_plain):
    """A question's first flags must lead to the right baskets, if need be by another question."""
    path.write_bytes(shop.saved(columns))
    flags = []
    for _ in range(3):
        try:
            sales, _ = read_with_flags([path], flags)
            baskets, questions = plain_baskets(sales), notes_of(sales, "doubt")
        except InputError as error:
            baskets, questions = None, [str(error)]
        assert not (is_plain and questions)
        if baskets == shop.baskets:
            return
        flags += next(filter(None, map(offered_flags, questions)))[0]
    raise AssertionError(f"{flags} do not lead to the right baskets")


@every_shop
def test_an_export_is_read_rightly(seed, tmp_path):
    shop = Shop(seed)
    assert_right_or_asked(shop, shop.columns, tmp_path / "sales", shop.is_plain)
    assert not shop.is_plain or outcome(shop.saved())[1] == []


@every_shop
def test_neither_order_nor_a_further_column_makes_another_reading(seed, tmp_path):
    shop = Shop(seed)
    for name, cell in BYSTANDERS[seed % len(BYSTANDERS)].items():
        shop.columns[name] = list(map(cell, shop.lines))
    assert_right_or_asked(shop, shop.rearranged(), tmp_path / "sales", shop.is_plain)


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize("trouble", TROUBLES)
def test_rows_that_are_no_sales_do_not_count(trouble, seed, tmp_path):
    shop = next(filter(lambda shop: shop.is_plain, map(Shop, count(100 * seed))))
    assert_right_or_asked(shop, trouble(shop), tmp_path / "sales", False)


@every_shop
def test_the_printed_flags_give_the_same_baskets_and_leave_nothing_to_guess(seed, tmp_path, capsys):
    shop, path = Shop(seed), tmp_path / "sales"
    path.write_bytes(shop.saved())
    free, guesses = read_with_flags([path], [])
    assert {"basket", "item"} <= guesses.keys()
    pinned, guesses = read_with_flags([path], printed_flags([path], capsys))
    assert (list(pinned), pinned.basket_ids, guesses) == (list(free), free.basket_ids, {})


@pytest.mark.parametrize("seed", seeds(30))
def test_nested_orders_are_read_rightly(seed):
    shop = Shop(seed)
    orders = shop.nested()
    pl.DataFrame(orders, infer_schema_length=None, strict=False).write_parquet(
        parquet := io.BytesIO()
    )
    forms = (
        json.dumps(orders).encode(),
        "\n".join(map(json.dumps, orders)).encode(),
        parquet.getvalue(),
    )
    baskets, questions = outcome(forms[seed % 3])
    assert (baskets, questions) == (shop.baskets, [])


def test_a_table_of_orders_gives_the_groups_that_one_table_would():
    shops = [shop for shop in map(Shop, range(40)) if shop.is_plain and shop.of_orders()[1:]]
    assert len(shops) > 10
    for shop in shops:
        lines, orders = shop.in_two_tables()
        by = shop.of_orders()[-1]
        joined = read(io.BytesIO(shop.saved(lines)), orders=io.BytesIO(as_csv(orders)), by=by)
        whole = read(io.BytesIO(as_csv(shop.columns)), by=by)
        assert (plain_baskets(joined), joined.groups) == (shop.baskets, whole.groups)


def test_most_shops_whose_numbers_start_again_need_no_question():
    shops = [shop for shop in map(Shop, range(40)) if not shop.is_plain]
    n_right = sum(outcome(shop.saved()) == (shop.baskets, []) for shop in shops)
    assert n_right >= 0.9 * len(shops) > 5
