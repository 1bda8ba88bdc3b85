import pytest
from engine_suite import SMALL, EngineSuite, assert_agrees

duckdb = pytest.importorskip("duckdb")


@pytest.fixture(scope="module")
def connection():
    with duckdb.connect() as opened:
        yield opened


@pytest.fixture(scope="module")
def load(connection):
    return lambda frame: connection.from_arrow(frame.to_arrow())


@pytest.fixture(scope="module")
def small(load):
    return load(SMALL)


@pytest.fixture
def failing(connection):
    return connection.sql("select cast('x' || range as double) as y, 1.0 as p from range(9)")


class TestDuckDB(EngineSuite):
    def test_terms_at_the_limits(self, small):
        term = "abs(" * 85 + "log(2 + " * 3 + "sqrt(1 / (1 / p))" + ")" * 88
        assert_agrees(small, SMALL, f"y ~ {term}", {})
