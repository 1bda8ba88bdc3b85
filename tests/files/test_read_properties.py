"""The reader gives a result or one of our errors, and reads back what was written."""

import contextlib
import csv
import io

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autocal_frames import AutocalError
from autocal_frames._files import read_columns, read_table

pytestmark = pytest.mark.filterwarnings("ignore::autocal_frames.AutocalWarning")
seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)

CELLS = ["y", "p", "", " ", "1", "007", "0.5", "1,234", "1.234", "5%", "NA", "TRUE", "Total", "é"]
MARKS = [",", ";", "\t", "\n", "\r", "\r\n", '"', "sep=", "\0", "\ufeff", "-", "e9"]
scraps = st.lists(st.sampled_from(CELLS + MARKS), max_size=30).map("".join)
tables = st.lists(st.tuples(*[st.sampled_from(CELLS)] * 3).map(";".join), max_size=6).map(
    lambda rows: "\n".join(["y;p;", *rows])
)
texts = st.builds(str.encode, scraps | tables, st.sampled_from(["utf-8", "utf-16"]))


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "data"


def read_both_ways(file, content):
    file.write_bytes(content)
    with contextlib.suppress(AutocalError):
        read_table(file).collect()
    with contextlib.suppress(AutocalError):
        read_columns(file, numeric=["y"], labels=["p"]).collect()


@seeded
@given(content=texts | st.binary(max_size=60))
def test_any_bytes_give_a_result_or_our_error(file, content):
    read_both_ways(file, content)


@pytest.mark.parametrize("writer", ["write_excel", "write_parquet"])
def test_any_damage_gives_a_result_or_our_error(file, writer):
    stream = io.BytesIO()
    getattr(pl.DataFrame({"y": [1.5, 2.0], "p": ["a", "b"]}), writer)(stream)

    @settings(seeded, max_examples=25)
    @given(place=st.floats(0, 1, exclude_max=True), byte=st.integers(0, 255))
    def check(place, byte):
        content = bytearray(stream.getvalue())
        content[int(place * len(content))] = byte
        read_both_ways(file, content)

    check()


@settings(seeded, max_examples=40)
@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=8),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("'", "."), (" ", ",")]),
    separator=st.sampled_from(",;\t"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_amounts_survive_any_convention(file, cents, marks, separator, line_end, encoding):
    spelling = {ord(","): marks[0], ord("."): marks[1]}
    rows = [("é", f"{amount / 100:,.2f}".translate(spelling)) for amount in cents]
    with file.open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=separator, lineterminator=line_end).writerows(
            [("g", "y"), *rows]
        )
    assert read_table(file).collect().rows() == [("é", amount / 100) for amount in cents]
