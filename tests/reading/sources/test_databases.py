"""Cursors and results of the real libraries, on a PostgreSQL server that the tests start."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import closing
from importlib import import_module

import pytest
from support.warehouse import assert_reads_as_the_one_file, orders

import huopm
from huopm import InputError, InputWarning

REQUIRED = os.environ.get("HUOPM_REQUIRE_DATABASES") == "1"
TEA, PIE, FIRST, SECOND = (uuid.UUID(int=number) for number in range(1, 5))
ROWS = f"""
SELECT order_id::uuid AS order_id, item::uuid AS item, price, voided FROM (VALUES
    ('{FIRST}', '{TEA}', 1.5, '\\x00'::bytea), ('{FIRST}', '{PIE}', 4.5, '\\x00'::bytea),
    ('{SECOND}', '{TEA}', 1.5, '\\x00'::bytea), ('{SECOND}', '{PIE}', 4.5, '\\x01'::bytea)
) AS lines (order_id, item, price, voided)
"""


def library(name):
    return import_module(name) if REQUIRED else pytest.importorskip(name)


@pytest.fixture(scope="module")
def server():
    """The settings to connect with. It listens only on a socket in a folder of its own."""
    if not (REQUIRED or shutil.which("initdb")):
        pytest.skip("needs PostgreSQL's initdb and pg_ctl on the PATH")
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(*command):
            subprocess.run([*command, "-D", "data"], user=user, cwd=folder, check=True)

        run("initdb", "--username=shop", "--auth=trust", "--no-sync", "--no-locale", "-E", "UTF8")
        run("pg_ctl", "start", "-l", "log", "-o", f"-k {folder} -c listen_addresses=")
        try:
            yield {"host": folder, "user": "shop", "dbname": "postgres"}
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def assert_reads(source):
    with pytest.warns(InputWarning, match="left out 1 line marked as void"):
        sales = huopm.read(source)
    assert list(sales) == [{str(TEA): 1.5, str(PIE): 4.5}, {str(TEA): 1.5}]
    assert list(map(str, sales.basket_ids)) == [str(FIRST), str(SECOND)]


@pytest.mark.parametrize("driver", ["psycopg", "psycopg2"])
@pytest.mark.parametrize("name", [(), ("on_the_server",)])
def test_a_cursor_of_psycopg_may_be_named(server, driver, name):
    with library(driver).connect(**server) as connection:
        cursor = connection.cursor(*name)
        with pytest.raises(InputError, match="execute a SELECT with it first"):
            huopm.read(connection.cursor())
        cursor.execute(ROWS)
        assert_reads(cursor)
        cursor.close()


@pytest.mark.parametrize("is_streamed", [False, True])
@pytest.mark.parametrize("as_mappings", [False, True])
def test_a_result_of_sqlalchemy(server, is_streamed, as_mappings):
    sqlalchemy = library("sqlalchemy")
    settings = {"connect_args": server, "poolclass": sqlalchemy.NullPool}
    with sqlalchemy.create_engine("postgresql+psycopg://", **settings).connect() as db:
        result = db.execution_options(stream_results=is_streamed).exec_driver_sql(ROWS)
        assert_reads(result.mappings() if as_mappings else result)
        with pytest.raises(InputError, match="execute a SELECT with it first"):
            huopm.read(db.execution_options(stream_results=False).exec_driver_sql("SET seed TO 0"))


def test_a_wrapped_cursor_of_django(server):
    own = {"NAME": server["dbname"], "USER": server["user"], "HOST": server["host"]}
    engine = {"ENGINE": "django.db.backends.postgresql"}
    library("django.conf").settings.configure(DATABASES={"default": engine | own})
    library("django").setup()
    with closing(library("django.db").connection) as connection, connection.cursor() as cursor:
        cursor.execute(ROWS)
        assert_reads(cursor)


@pytest.mark.parametrize("how", ["sql", "execute"])
def test_duckdb_gives_a_relation_or_a_cursor(how):
    assert_reads(getattr(library("duckdb").connect(), how)(ROWS))


@pytest.mark.parametrize("how", ["sql", "execute"])
def test_a_join_in_duckdb_may_repeat_a_column(how):
    lines = "(VALUES (1, 'tea'), (1, 'pie')) AS a (order_id, item)"
    prices = "(VALUES ('tea', 2), ('pie', 3)) AS b (item, price)"
    query = f"SELECT * FROM {lines} JOIN {prices} ON a.item = b.item"
    joined = getattr(library("duckdb").connect(), how)(query)
    assert list(huopm.read(joined)) == [{"tea": 2, "pie": 3}]


@pytest.mark.parametrize(
    "unused", ["INTERVAL 1 DAY", "[INTERVAL 1 DAY]", "{'a': 1}::VARIANT", "'infinity'::TIMESTAMP"]
)
def test_an_unused_column_of_duckdbs_parquet_never_matters(tmp_path, unused):
    query = f"SELECT 1 AS order_id, 'tea' AS item, {unused} AS extra, 2.5 AS price"
    library("duckdb").connect().sql(query).write_parquet(str(tmp_path / "a"))
    assert list(huopm.read(tmp_path / "a")) == [{"tea": 2.5}]


@pytest.mark.parametrize("kind", ["parquet", "csv", "json"])
def test_parts_that_duckdb_writes_give_the_baskets_of_the_one_file(tmp_path, kind):
    duck, folder = library("duckdb").connect(), tmp_path / "out"
    duck.register("orders", orders().to_arrow())
    if kind == "json":  # which it does not partition
        folder.mkdir()
        for part in range(3):
            duck.sql(f"COPY (FROM orders WHERE quantity = {part + 1}) TO '{folder}/{part}.json'")
    else:
        duck.sql(f"COPY orders TO '{folder}' (FORMAT {kind}, PARTITION_BY (store, aisle))")
    assert_reads_as_the_one_file(folder)


def test_a_map_that_duckdb_writes(tmp_path):
    query = "SELECT 1 AS order_id, MAP {'tea': 2, 'jam': 3} AS items"
    library("duckdb").connect().sql(query).write_parquet(str(tmp_path / "a"))
    assert list(huopm.read(tmp_path / "a")) == [{"tea": 2, "jam": 3}]
