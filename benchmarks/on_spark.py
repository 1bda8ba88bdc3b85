"""What comes back from a local Spark, and how it agrees: python benchmarks/on_spark.py"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import polars as pl
from pyspark.sql import DataFrame, SparkSession
from speed import FACTORS, with_clusters, with_factors

import autocal_frames as af

_SETTINGS = {"spark.driver.memory": "6g", "spark.sql.shuffle.partitions": "8"}
_SETTINGS |= {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false"}


def tested(rows: DataFrame, **options: object) -> tuple[pl.DataFrame, list[int]]:
    """The tests, and the height of each table that left Spark for them."""
    heights, kind, fetch = [], type(rows), type(rows).toArrow

    def counting(frame: DataFrame) -> object:
        heights.append(len(table := fetch(frame)))
        return table

    shut = dict.fromkeys(("collect", "toPandas", "toLocalIterator"))  # the other ways out
    with mock.patch.multiple(kind, toArrow=counting, **shut):
        return af.calibration_tests(rows, "y ~ pred", weights="w", **options), heights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    count = parser.parse_args().rows
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    spark = SparkSession.builder.master("local[*]").config(map=_SETTINGS).getOrCreate()
    spark.sparkContext.setLogLevel("OFF")
    print("| Case | Queries | Rows that came back | Largest difference in a p-value |")
    print("|---|--:|--:|--:|")
    for case, make, options in (
        ("Along five factors", with_factors, {"along": FACTORS}),
        (f"{count // 4:,} clusters", with_clusters, {"cluster": "id"}),
    ):
        with tempfile.TemporaryDirectory() as folder:
            make(count).write_parquet(path := Path(folder) / "rows.parquet")
            found, heights = tested(spark.read.parquet(str(path)), **options)
            own = af.calibration_tests(pl.read_parquet(path), "y ~ pred", weights="w", **options)
        # Some tests do not apply to labels. If one engine alone lacks a p-value, the gap shows it.
        gap = (found["p_value"].fill_null(2) - own["p_value"].fill_null(2)).abs().max()
        print(f"| {case} | {len(heights)} | {sum(heights):,} | {gap:.0e} |", flush=True)


if __name__ == "__main__":
    main()
