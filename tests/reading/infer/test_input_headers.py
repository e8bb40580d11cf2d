import pytest
from support.reading import asked, notes_of, read_text

from huopm import InputError


def described(header, **named):
    """With no rows, the headers alone decide."""
    return "; ".join(notes_of(read_text(header, **named)))


@pytest.mark.parametrize(
    ("header", "basket", "item", "name", "value"),
    [
        (
            "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID",
            *("InvoiceNo", "StockCode", "Description", "Quantity × UnitPrice"),
        ),
        (
            "household_key,BASKET_ID,DAY,PRODUCT_ID,QUANTITY,SALES_VALUE,STORE_ID,TRANS_TIME",
            *("BASKET_ID", "PRODUCT_ID", None, "SALES_VALUE"),
        ),
        (
            "order_id,order_number,product_id,add_to_cart_order,reordered,product_name",
            *("order_id", "product_id", "product_name", None),
        ),
        (
            "Name,Subtotal,Total,Lineitem quantity,Lineitem name,Lineitem price,"
            "Lineitem compare at price,Lineitem sku,Billing Name,Id,Receipt Number",
            *("Name", "Lineitem sku", "Lineitem name", "Lineitem quantity × Lineitem price"),
        ),
        (
            "Row ID,Order ID,Customer Name,Product ID,Product Name,Sales,Quantity,Profit",
            *("Order ID", "Product ID", "Product Name", "Sales"),
        ),
        (
            "order_id,order_item_id,product_id,seller_id,price,freight_value",
            *("order_id", "product_id", None, "price"),
        ),
        (
            "Transaction ID,SKU,Qty.,Unit Price ($),Total",
            *("Transaction ID", "SKU", None, "Qty. × Unit Price ($)"),
        ),
        ("Order #,Item #,Amount", "Order #", "Item #", None, "Amount"),
        ("Transaction,Item,date_time", "Transaction", "Item", None, None),
        ("tid,item,utility", "tid", "item", None, "utility"),
        (
            "Bon-Nr.,Art.-Nr.,Bezeichnung,Menge,Stückpreis in EUR",
            *("Bon-Nr.", "Art.-Nr.", "Bezeichnung", "Menge × Stückpreis in EUR"),
        ),
        (
            "N° de commande,Code article,Désignation,Qté,Prix unitaire HT",
            *("N° de commande", "Code article", "Désignation", "Qté × Prix unitaire HT"),
        ),
        (
            "Número de factura,Producto,Cantidad,Importe",
            *("Número de factura", "Producto", None, "Importe"),
        ),
    ],
)
def test_usual_exports_need_no_flags(header, basket, item, name, value):
    notes = [f"basket = {basket}", f"item = {item}", *([f"name = {name}"] if name else [])]
    notes.append(f"value = {value}" if value else "no quantity or price: one unit per line")
    assert described(header) == "; ".join(notes)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Member,Date,Item", r"holds the basket\. .*'Member', 'Date', 'Item'.*--basket;"),
        ("order,thing", "holds the item.*--item"),
        ("order_id,invoice_no,item / 1,7,a / 1,8,b / 2,8,a", "'order_id', 'invoice_no'.*--basket"),
        ("order,sku,product_id / 1,a,x / 1,b,x / 2,a,y", "'sku', 'product_id'.*--item"),
        ("order,item,amount,price", "--quantity.*--value"),
        ("order,item,qty,profit", "per unit or per line"),
    ],
)
def test_an_unclear_choice_lists_the_columns_and_the_flags(header, message):
    with pytest.raises(InputError, match=message):
        described(header)


def test_named_columns_go_first_whatever_their_spelling():
    assert described(
        "order,sku,Shelf Group,qty,price,Total", item="shelf_group", value="total"
    ) == ("basket = order; item = Shelf Group; value = Total")


def test_an_empty_name_switches_a_role_off():
    assert read_text("order,item,units,price / 1,a,2,3", quantity="", price="")[0] == {"a": 1}


def test_a_named_column_must_exist():
    with pytest.raises(InputError, match=r"--price: .*no column 'cost'.*'order', 'item'"):
        described("order,item", price="cost")


def test_profits_take_the_place_of_the_price():
    assert described("order,item,qty,price", profits={}).endswith("value = qty × unit profit")
    with pytest.raises(InputError, match="give only one"):
        described("order,item,qty,price", profits={}, price="price")


def test_a_column_that_sounds_like_an_empty_role_is_pointed_out():
    doubt = asked("order,item,qty,shelf price incl vat / 1,a,2,3")
    assert "'shelf price incl vat'" in doubt
    assert "--price" in doubt
