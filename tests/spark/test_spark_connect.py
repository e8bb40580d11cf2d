"""Through Spark Connect, to a server that the test starts on loopback."""

import socket
from importlib.util import find_spec

import pytest
from spark_support import (
    REQUIRED,
    assert_same,
    assert_verb_is_same,
    in_small_parts,
    pa,
    pyspark,
    random_lines,
    session,
)
from support.parts import chain

import huopm


@pytest.mark.skipif(pyspark.__version__ < "4", reason="PySpark 3 does not ship the server")
@pytest.mark.skipif(not (REQUIRED or find_spec("grpc")), reason="needs pyspark[connect]")
def test_a_remote_session_gives_the_same_result_and_plain_errors(monkeypatch):
    from pyspark.sql.connect.session import SparkSession

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = {
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
    }
    with session("local[2]", settings):
        monkeypatch.setenv("SPARK_CONNECT_MODE_ENABLED", "1")  # as `builder.remote` does
        remote = SparkSession.builder.remote(f"sc://127.0.0.1:{port}").create()
        try:
            lines = random_lines(0)
            lines = lines.set_column(2, "quantity", lines["quantity"].cast(pa.string()))
            query = {"min_support": 3, "min_occupancy": 0.2, "kind": "maximal", "exclude": [4]}
            profits = dict.fromkeys(range(15), 2)
            assert len(assert_same(remote, lines, groups=3, profits=profits, **query)) > 5
            in_small_parts(monkeypatch, 1500, 1000)
            trips = assert_verb_is_same(remote, "trips", chain(n_baskets=600), {"by": "store"})
            assert trips.labels.count() == sum(trip.trips for trip in trips)
            huge = remote.createDataFrame(
                [(1, "a", 1e308), (1, "b", 1e308)], ["basket", "item", "value"]
            )
            with pytest.raises(huopm.InputError, match=r"^basket '1': the basket's total"):
                huopm.spark.mine(huge)
        finally:
            remote.stop()
            monkeypatch.undo()
