"""What the tests of the report share."""

import html
import random
import re

import polars as pl

from huopm import Transactions

HOSTILE = (
    "</script><script>window.hacked=1</script>",
    '"><img src=x onerror="window.hacked=1">',
    "=1+1",
    "'</svg></style>{{7*7}}&amp;<!--",
    "\u202e\x1b[2Jgift",
    "W" * 300,
)


def texts_of(page, tag):
    inner = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", page, re.DOTALL)
    return [" ".join(html.unescape(re.sub("<[^>]*>", "", each)).split()) for each in inner]


def paired_sales(names, labels, n_baskets=600, **options):
    """Each basket is one pair of the names. The first pair sells only under the first label."""
    rng, rows = random.Random(0), []
    for basket in range(n_baskets):
        pair = 2 * rng.randrange(len(names) // 2)
        label = rng.choice(labels) if pair else labels[0]
        rows += [(basket, name, rng.randint(1, 9), label) for name in names[pair : pair + 2]]
    frame = pl.DataFrame(rows, ["order", "item", "value", "where"], orient="row")
    return Transactions.from_frame(frame, **{"by": "where"} | options)
