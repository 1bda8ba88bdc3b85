"""Parquet files, alone and by pattern."""

import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from autocal_frames import InputError, InputTypeError
from autocal_frames._files import read_columns, read_table

FRAME = pl.DataFrame({"Claims ": [1, 0], "zone": ["01", "NA"], "^p$": [0.1, 0.2]})


def test_types_are_kept_and_names_trimmed(tmp_path):
    FRAME.write_parquet(tmp_path / "book [1].dat")
    expected = FRAME.rename({"Claims ": "Claims"})
    assert_frame_equal(read_table(tmp_path / "book [1].dat").collect(), expected)


def test_a_pattern_stacks_files_with_their_partitions(tmp_path):
    for year in (2024, 2023):
        (tmp_path / f"year={year}").mkdir()
        FRAME.write_parquet(tmp_path / f"year={year}" / "part.parquet")
    frame = read_columns(tmp_path / "**" / "*.parquet", numeric=["claims"], labels=["year"])
    assert frame.collect().rows() == [(1, 2023), (0, 2023), (1, 2024), (0, 2024)]


def test_files_of_a_pattern_must_agree(tmp_path):
    FRAME.write_parquet(tmp_path / "a.parquet")
    FRAME.write_parquet(tmp_path / "b.parquet")
    assert read_table(tmp_path / "*.parquet").collect().height == 4
    FRAME.drop("zone").write_parquet(tmp_path / "c.parquet")
    with pytest.raises(InputError, match=r"'zone' is String in .* but absent in .*c\.parquet"):
        read_table(tmp_path / "*.parquet")
    FRAME.write_csv(tmp_path / "d.csv")
    with pytest.raises(InputError, match="is not Parquet"):
        read_table(tmp_path / "*")


def test_numeric_columns_are_checked(tmp_path):
    file = tmp_path / "data.parquet"
    day = datetime.date(2024, 1, 1)
    pl.DataFrame({"text": ["1,5", None], "bad": ["1", "x"], "day": [day, day]}).write_parquet(file)
    assert read_columns(file, numeric=["text"]).collect()["text"].to_list() == [1.5, None]
    with pytest.raises(InputError, match="'bad' has 'x' at row 2"):
        read_columns(file, numeric=["bad"])
    with pytest.raises(InputTypeError, match="'day' holds Date"):
        read_columns(file, numeric=["day"])


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-20], lambda b: b[:5] + b"\xff" * 60 + b[65:], lambda b: b"y,p\n1,2\n"]
)
def test_damaged_files(tmp_path, damage):
    file = tmp_path / "data.parquet"
    FRAME.write_parquet(file)
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        read_table(file)
