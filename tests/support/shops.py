"""Shops whose true baskets are known, and the many ways in which they save their sales."""

import csv
import gzip
import io
import json
import random
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import polars as pl
import xlsxwriter

HEADERS = {
    "basket": [
        "order_id",
        "Order ID",
        "InvoiceNo",
        "Receipt",
        "Transaction ID",
        "Bon-Nr.",
        "pedido",
    ],
    "item": ["product", "Item", "Product Name", "item_name", "Artikel", "producto", "Menu Item"],
    "code": ["SKU", "product_id", "StockCode", "Item Code", "Artikelnummer"],
    "label": ["Product Name", "Description", "item_name"],
    "quantity": ["quantity", "Qty", "Menge", "Units", "cantidad", "Quantity Ordered"],
    "price": ["price", "Unit Price", "UnitPrice", "Preis", "precio", "Price Each"],
    "value": ["Sales", "Line Total", "net sales", "Revenue", "Amount", "Total", "Umsatz"],
    "date": ["date", "Order Date", "InvoiceDate", "Datum", "timestamp"],
    "store": ["store", "Store ID", "Branch", "Filiale", "Till"],
    "customer": ["Customer ID", "customer", "Member No"],
}
GOODS = "tea", "jam", "rye", "mug", "oats", "fig", "ham", "soap", "pen", "ink", "cap", "kale"
WORDS = "gift", "kitchen", "handmade", "pantry", "small", "large"


@dataclass
class Product:
    code: str
    name: str
    price: float
    kind: int


@dataclass
class Line:
    order: "Order"
    place: int
    product: Product
    quantity: int
    luck: float  # decides whatever differs from line to line

    @property
    def value(self):
        return round(self.quantity * self.product.price, 2)


@dataclass
class Order:
    number: int
    time: datetime
    store: str
    customer: int
    lines: list = field(default_factory=list)

    @property
    def total(self):
        return round(sum(line.value for line in self.lines), 2)


def cents(number):
    return round(number, 2)


# Columns that must change nothing. Each entry's columns come together.
BYSTANDERS = [
    {"Cost": lambda line: cents(0.6 * line.product.price)},
    {
        "Unit Cost": lambda line: cents(0.6 * line.product.price),
        "Total Cost": lambda line: cents(line.quantity * cents(0.6 * line.product.price)),
    },
    {
        "Tax Rate": lambda line: (0.07, 0.19)[line.product.kind % 2],
        "Tax": lambda line: cents(line.value * (0.07, 0.19)[line.product.kind % 2]),
    },
    {
        "Margin %": lambda line: (0.1, 0.25, 0.4)[line.product.kind % 3],
        "Profit": lambda line: cents(line.value * (0.1, 0.25, 0.4)[line.product.kind % 3]),
    },
    {
        "Commission Rate": lambda line: (0.02, 0.05)[line.luck < 0.5],
        "Commission": lambda line: cents(line.value * (0.02, 0.05)[line.luck < 0.5]),
    },
    {"Location": lambda line: ("Leeds", "York")[line.product.kind % 2]},
    {"Warehouse": lambda line: ("East", "West")[line.luck < 0.5]},
    {"Supplier": lambda line: f"Firm {line.product.kind % 3}"},
    {"Category": lambda line: f"Aisle {line.product.kind}"},
    {"Colourway": lambda line: ("red", "blue")[line.product.kind % 2]},
    {"Salesperson": lambda line: "ABC"[int(3 * line.luck)]},
    {"Ship Date": lambda line: f"{line.order.time + timedelta(int(4 * line.luck)):%Y-%m-%d}"},
    {"Cancel Date": lambda line: f"{line.order.time + timedelta(30):%Y-%m-%d}"},
    {
        "Pack Size": lambda line: (1, 6, 12)[line.product.kind % 3],
        "Total Weight": lambda line: line.quantity * (1, 6, 12)[line.product.kind % 3],
    },
    {"Dimensions": lambda line: f"{10 + line.product.kind}x10x15"},
    {"Line No": lambda line: line.place},
    {"Status": lambda line: "Completed"},
    {"Shipping": lambda line: 4.5},
    {
        "Order Status": lambda line: ("Shipped", "Out for delivery", "On hold")[
            line.order.number % 3
        ]
    },
    {"Order Type": lambda line: ("Dine in", "Takeaway")[line.order.number % 2]},
    {"Payment Type": lambda line: ("Cash", "Card", "Transfer")[line.order.number % 3]},
    {"Type": lambda line: ("Draft", "Bottle")[line.product.kind % 2]},
    {"Customer Type": lambda line: ("New", "Return")[line.order.customer % 2]},
    {"Currency": lambda line: "EUR", "Is Return": lambda line: "No"},
]


def catalogue(rng):
    n_products = rng.choice([4, 12, 60, 900])
    pricing = rng.choice(["own"] * 4 + ["one price", "free extras"])
    naming = rng.choice(["plain"] * 3 + ["commas", "total"])
    products = []
    for at in range(n_products):
        name = GOODS[at % len(GOODS)] + (f" {at}" if at >= len(GOODS) else "")
        if naming == "commas":
            name = ", ".join([name, *rng.sample(WORDS, 2)])
        price = 5.0 if pricing == "one price" else rng.randrange(50, 3000) / 100
        price = 0.0 if pricing == "free extras" and at % 2 else price
        name = "Total" if naming == "total" and not at else name
        products.append(Product(str(at + 1), name, price, at % 5))
    return products


def trade(rng, products, restarts):
    n_orders, longest = rng.choice([12, 40, 150, 1500]), rng.choice([2, 4, 8])
    paid = [product for product in products if product.price]
    orders, counters, time = [], Counter(), datetime(2025, 3, 1, 9)
    for _ in range(n_orders):
        time += timedelta(minutes=rng.randint(1, 20))
        if time.hour > 17 or rng.random() < 4 / n_orders:
            time = time.replace(hour=9) + timedelta(1)
        store = rng.choice(["North", "South"])
        counter = time.date() if "day" in restarts else None, store * ("store" in restarts)
        counters[counter] += 1
        order = Order(1000 + counters[counter], time, store, rng.randrange(n_orders // 2))
        others = rng.sample(products, min(rng.randrange(longest), len(products)))
        chosen = {each.code: each for each in (rng.choice(paid), *others)}.values()
        order.lines = [
            Line(order, place, product, rng.choice([1, 1, 1, 2, 3]), rng.random())
            for place, product in enumerate(chosen, 1)
        ]
        orders.append(order)
    return orders


class Shop:
    """`columns` is its export, and `baskets` the truth. A plain one calls for no question."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        restarts = rng.choice([()] * 5 + [("day",), ("store",), ("day", "store")])
        orders = trade(rng, catalogue(rng), restarts)
        self.lines = [line for order in orders for line in order.lines]
        self.is_plain, self.columns = not restarts, {}
        self.add("basket", lambda line: line.order.number)
        has_codes = rng.random() < 0.4
        if has_codes:
            self.add("code", lambda line: line.product.code)
        if not has_codes or rng.random() < 0.6:
            self.add("label" if has_codes else "item", lambda line: line.product.name)
        worth = self.add_money()
        if "day" in restarts or rng.random() < 0.5:
            form = rng.choice(["%Y-%m-%d", "%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M"])
            self.add("date", lambda line: line.order.time.strftime(form))
        if "store" in restarts or rng.random() < 0.3:
            self.add("store", lambda line: line.order.store)
        if rng.random() < 0.3:
            self.add("customer", lambda line: line.order.customer)
        for columns in rng.sample(BYSTANDERS, rng.choice([0, 1, 2, 4])):
            self.columns |= {name: list(map(cell, self.lines)) for name, cell in columns.items()}
        key = (lambda product: product.code) if has_codes else (lambda product: product.name)
        self.orders, self.has_codes = orders, has_codes
        self.baskets = sorted(
            sorted((key(line.product), worth(line)) for line in order.lines) for order in orders
        )

    def add(self, role, cell):
        header = self.rng.choice([name for name in HEADERS[role] if name not in self.columns])
        self.columns[header] = list(map(cell, self.lines))

    def add_money(self):
        roles = self.rng.choice(
            ["quantity price", "quantity price value", "quantity value", "value"]
        )
        cells = {
            "quantity": lambda line: line.quantity,
            "price": lambda line: line.product.price,
            "value": lambda line: line.value,
        }
        for role in roles.split():
            self.add(role, cells[role])
        if self.rng.random() < 0.3:
            header = self.rng.choice(["Order Total", "Subtotal"])
            blank = self.rng.choice(["repeat", None, 0.0])
            self.columns[header] = [
                line.order.total if line.place == 1 or blank == "repeat" else blank
                for line in self.lines
            ]
        return cells["value"]

    def called(self, *roles):
        return [name for name in self.columns if any(name in HEADERS[role] for role in roles)]

    def rearranged(self):
        """The same export with its columns shuffled, and its rows shuffled or sorted."""
        names, rows = list(self.columns), list(range(len(self.lines)))
        self.rng.shuffle(names)
        if self.rng.random() < 0.3:
            self.rng.shuffle(rows)
        else:
            cells = self.columns[self.rng.choice(names)]
            rows.sort(key=lambda row: (cells[row] is None, cells[row] or 0))
        return {name: [self.columns[name][row] for row in rows] for name in names}

    def saved(self, columns=None):
        return self.rng.choice([as_csv] * 3 + SAVERS)(columns or self.columns)

    def of_orders(self):
        """The columns that say the same on all lines of an order, the id first."""
        facts = [name for role in ("date", "store", "customer") for name in HEADERS[role]]
        return [next(iter(self.columns)), *(name for name in self.columns if name in facts)]

    def nested(self):
        """A record for each order, with its lines inside."""
        own, orders = self.of_orders(), {}
        for line, record in zip(self.lines, records_of(self.columns), strict=True):
            order = orders.setdefault(id(line.order), {name: record[name] for name in own})
            order.setdefault("lines", []).append({n: c for n, c in record.items() if n not in own})
        return list(orders.values())

    def in_two_tables(self):
        """The lines, and a row for each order."""
        _, *facts = own = self.of_orders()
        firsts = [row for row, line in enumerate(self.lines) if line.place == 1]
        self.rng.shuffle(firsts)
        lines = {name: cells for name, cells in self.columns.items() if name not in facts}
        return lines, {name: [self.columns[name][row] for row in firsts] for name in own}


def rows_of(columns):
    return [list(columns), *zip(*columns.values(), strict=True)]


def as_csv(columns, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows_of(columns))
    return text.getvalue().encode(encoding)


def as_german_csv(columns):
    def spelled(cell):
        return f"{cell:.2f}".replace(".", ",") if isinstance(cell, float) else cell

    return as_csv(
        {name: list(map(spelled, cells)) for name, cells in columns.items()}, ";", "utf-16"
    )


def as_parquet(columns):
    pl.DataFrame(columns, strict=False).write_parquet(file := io.BytesIO())
    return file.getvalue()


def records_of(columns):
    names, *rows = rows_of(columns)
    return [dict(zip(names, row, strict=True)) for row in rows]


def as_jsonl(columns):
    return "\n".join(map(json.dumps, records_of(columns))).encode()


def as_json(columns):
    return json.dumps({"count": 7, "results": records_of(columns)}, indent=1).encode()


def with_paths(columns):
    return as_csv({f"Query1[{name}]": cells for name, cells in columns.items()})


def as_zip(columns):
    return zipped({"export/sales.csv": as_csv(columns), "__MACOSX/._sales.csv": b"\0\5"})


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # undated
    return file.getvalue()


def as_workbook(columns):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2025, 1, 1)})  # the same bytes each time
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of(columns)):
            sheet.write_row(number, 0, row)
    return file.getvalue()


def as_excel_saves_it(columns):
    return as_csv(columns, encoding="utf-8-sig")


def as_two_exports_joined(columns):
    half = len(next(iter(columns.values()))) // 2
    pieces = slice(half), slice(half, None)
    return b"".join(as_csv({name: columns[name][at] for name in columns}) for at in pieces)


def as_gzipped_tsv(columns):
    return gzip.compress(as_csv(columns, "\t").rstrip(b"\r\n"), mtime=0)


SAVERS = [
    *(as_german_csv, as_parquet, as_jsonl, as_workbook, as_zip, as_json, with_paths),
    *(as_excel_saves_it, as_two_exports_joined, as_gzipped_tsv),
]


def plain_baskets(transactions):
    """In the form of `Shop.baskets`."""
    return sorted(
        sorted((str(item), cents(value)) for item, value in basket.items())
        for basket in transactions
    )
