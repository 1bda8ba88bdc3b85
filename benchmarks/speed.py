"""Speed and memory, as ratios within one run: python benchmarks/speed.py [case ...]"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import statsmodels.api as sm
from model_diagnostics.calibration import compute_bias

import autocal_frames as af

Row = tuple[str, float, float, str, float]  # case, ours, the other, unit, most allowed ratio

FACTORS = ["number_0", "number_1", "age", "zone", "kind"]
_ROOT, _RELEASE = Path(__file__).resolve().parents[1], "91d95be"
_SCAN = """
import sys, time, polars as pl, autocal_frames as af
path, formula, *flags = sys.argv[1:]
options = dict(flag.split("=") for flag in flags)
af.calibration_tests(pl.read_parquet(path, n_rows=1000), "y ~ pred", weights="w")
start = time.perf_counter()
af.calibration_tests(pl.scan_parquet(path), formula, weights="w", **options)
line = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.perf_counter() - start, int(line.split()[1]) / 1024)
"""
_GROUPS = """
import sys, time, polars as pl, autocal_frames as af
data = pl.read_parquet(sys.argv[1])
af.calibration_tests(data.head(1000), "y ~ pred", weights="w")
start = time.perf_counter()
af.calibration_tests(data, "y ~ pred | group", weights="w")
print(time.perf_counter() - start)
"""
_PLAIN_SCAN = """
import sys, polars as pl
rows = pl.scan_csv(sys.argv[1]).group_by(level=(10 * pl.col("pred")).cast(pl.Int64))
rows.agg(pl.len(), pl.col("claims", "pred", "w").sum()).collect(engine="streaming")
"""


def portfolio(n: int, seed: int = 0) -> pl.DataFrame:
    rng = np.random.default_rng(seed)
    pred, w = rng.lognormal(-1.5, 0.5, n), rng.uniform(0.1, 1, n)
    return pl.DataFrame({"y": rng.poisson(pred * w) / w, "pred": pred, "w": w})


def with_factors(n: int) -> pl.DataFrame:
    rng, labels = np.random.default_rng(1), pl.Series([f"label {at}" for at in range(8)])
    numbers = {f"number_{at}": rng.normal(size=n) for at in range(2)}
    data = portfolio(n).with_columns(
        **numbers, age=rng.integers(18, 90, n), zone=labels[rng.integers(0, 8, n)]
    )
    return data.with_columns(kind=pl.col("zone").shuffle(1).cast(pl.Categorical))


def with_clusters(n: int) -> pl.DataFrame:
    return portfolio(n).with_columns(id=pl.int_range(n).shuffle(1) // 4)


def medians(*tasks: Callable[[], object], repeats: int) -> list[float]:
    """Interleaved, so that a busy spell slows all tasks alike; the first round only warms up."""
    times = np.empty((repeats + 1, len(tasks)))
    for row in times:
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            row[index] = time.perf_counter() - start
    return np.median(times[1:], axis=0).tolist()


def ours(data: pl.DataFrame, **options: str) -> Callable[[], object]:
    return lambda: af.calibration_tests(data, "y ~ pred", weights="w", **options)


def theirs(data: pl.DataFrame) -> Callable[[], object]:
    y, pred, w = (data[name].to_numpy() for name in ("y", "pred", "w"))
    return lambda: compute_bias(y, pred, data["pred"], w, n_bins=10, bin_method="quantile")


def python(folder: Path, *arguments: object, code: Path = _ROOT) -> str:
    """What a new process prints. It keeps its bytecode, as an installed package has it."""
    settings = {"PYTHONPATH": code, "PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
    command, env = [sys.executable, *map(str, arguments)], os.environ | settings
    return subprocess.check_output(command, cwd=folder, env=env, text=True)


def release(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", _RELEASE, "autocal_frames"], cwd=_ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release", filter="data")
    return folder / "release"


def large(folder: Path) -> Iterator[Row]:
    data = portfolio(10_000_000)
    rng, rows = np.random.default_rng(1), len(data)
    data = data.with_columns(
        level=rng.integers(0, 20, rows),
        group=rng.integers(0, 10, rows),
        claims=(pl.col("y") * pl.col("w")).round(),
        event=rng.random(rows) < data["pred"].to_numpy() / 4,
        narrow=rng.uniform(10, 15, rows),
    )
    data = data.with_columns(high=pl.col("pred") * 1.1, chance=pl.col("pred") / 4)
    data = data.with_columns(many=rng.poisson(data["narrow"].to_numpy()))

    def bare(*keys: str) -> Callable[[], object]:
        return lambda: data.group_by(keys).agg(pl.len(), pl.col("y", "pred", "w").sum())

    def tests(formula: str, lazy: bool = False, **options: str) -> Callable[[], object]:
        return lambda: af.calibration_tests(data.lazy() if lazy else data, formula, **options)

    times = medians(ours(data), theirs(data), repeats=3)
    yield "Frequencies / compute_bias", *times, "s", 1 / 3
    for case, task, most in (
        ("Counts with exposure", tests("claims ~ pred", exposure="w"), 2.5),
        ("The same, predictions 10% too high", tests("claims ~ high", exposure="w"), 3),
        ("A lazy frame", tests("claims ~ pred", lazy=True, exposure="w"), 3),
        ("A binary response", tests("event ~ chance"), 3),
        ("Predictions from 10 to 15", tests("many ~ narrow"), 3),
    ):
        yield f"{case} / bare group-by", *medians(task, bare("level"), repeats=15), "s", most
    times = medians(tests("claims ~ pred | group", exposure="w"), bare("group", "level"), repeats=5)
    yield "Ten groups / bare group-by", *times, "s", 3


def factors(folder: Path) -> Iterator[Row]:
    data = with_factors(10_000_000)
    y, pred, w = (data[name].to_numpy() for name in ("y", "pred", "w"))
    times = medians(
        lambda: af.calibration_tests(data, "y ~ pred", weights="w", along=FACTORS),
        lambda: [compute_bias(y, pred, data[name], w, n_bins=10) for name in FACTORS],
        repeats=3,
    )
    yield "Along five factors / five compute_bias", *times, "s", 1 / 3


def clusters(folder: Path) -> Iterator[Row]:
    data = with_clusters(10_000_000)
    times = medians(
        ours(data, cluster="id"),
        lambda: data.group_by("id").agg(pl.len(), pl.col("y", "pred", "w").sum()),
        repeats=1,
    )
    yield "2.5 million clusters / bare group-by on them", *times, "s", 4


def scan(folder: Path) -> Iterator[Row]:
    rows = 10_000_000
    block = portfolio(rows).with_columns(age=18 + pl.int_range(rows) % 70, id=pl.int_range(rows))
    block = block.with_columns(zone=pl.format("zone {}", pl.col("id") % 8))
    block = block.with_columns(few=pl.col("id") % 100_000, many=pl.col("id") % 1_000_000)
    paths = [folder / f"{copies}.parquet" for copies in (10, 1)]
    for path in paths:
        pl.concat([block.lazy()] * int(path.stem)).sink_parquet(path)

    def measured(path: Path, *call: str) -> list[float]:
        return [float(word) for word in python(folder, "-c", _SCAN, path, *call).split()]

    seconds, megabytes = zip(*(measured(path, "y ~ pred") for path in paths), strict=True)
    yield "Time, Parquet: 100 / 10 million rows", *seconds, "s", 12
    yield "Peak memory, Parquet: 100 / 10 million rows", *megabytes, "MB", 1.5
    for copy in range(10):
        (folder / f"part-{copy}.parquet").hardlink_to(paths[0])
    longer, larger = measured(folder / "part-*.parquet", "y ~ pred")
    yield "Time, Parquet: 1,000 / 100 million rows", longer, seconds[0], "s", 12
    yield "Peak memory, Parquet: 1,000 / 100 million rows", larger, megabytes[0], "MB", 1.5
    for case, *call in (
        ("with two models", "y ~ pred + I(1.001 * pred)"),
        ("along numbers", "y ~ pred", "along=age"),
        ("along labels", "y ~ pred", "along=zone"),
        ("with 100,000 clusters", "y ~ pred", "cluster=few"),
    ):
        sizes = (measured(path, *call)[1] for path in paths)
        yield f"Peak memory {case}: 100 / 10 million rows", *sizes, "MB", 1.5
    sizes = (measured(paths[1], "y ~ pred", f"cluster={name}")[1] for name in ("many", "few"))
    yield "Peak memory, 10 million rows: 1,000,000 / 100,000 clusters", *sizes, "MB", 10


def small(folder: Path) -> Iterator[Row]:
    data = portfolio(1000)
    yield "1,000 rows / compute_bias", *medians(ours(data), theirs(data), repeats=200), "s", 1


def groups(folder: Path) -> Iterator[Row]:
    data = portfolio(1_000_000).with_columns(group=pl.int_range(pl.len()) % 1000)
    data.write_parquet(path := folder / "groups.parquet")
    codes = _ROOT, release(folder)
    times = [[float(python(folder, "-c", _GROUPS, path, code=c)) for c in codes] for _ in range(3)]
    yield "1,000 groups of 1,000 rows / the first release", *np.median(times, axis=0), "s", 1 / 2


def command(folder: Path) -> Iterator[Row]:
    data = portfolio(10_000_000).select("pred", "w", claims=(pl.col("y") * pl.col("w")).round())
    data = data.with_columns(pl.col("pred", "w").round(6), pl.col("claims").cast(pl.Int64))
    data.write_csv(folder / "large.csv")
    data.head(200).write_csv(folder / "small.csv")

    def test(name: str, code: Path = _ROOT) -> Callable[[], object]:
        words = "-m", "autocal_frames", "test", name, "claims ~ pred", "--exposure", "w"
        return partial(python, folder, *words, code=code)

    plain = partial(python, folder, "-c", _PLAIN_SCAN, "large.csv")
    times = medians(test("large.csv"), plain, repeats=3)
    yield "The command on a CSV file / a Polars scan and group-by", *times, "s", 3.5
    times = medians(test("small.csv"), test("small.csv", release(folder)), repeats=5)
    yield "The command on 200 rows / the first release", *times, "s", 0.7


def validation(folder: Path, data: Path) -> Iterator[Row]:
    book = pl.read_parquet(data / "beMTPL97.parquet")
    formula = "nclaims ~ coverage + ageph + sex + bm + power + agec + fuel + use"
    fitting = partial(af.fit_glm, book, formula, family="poisson", exposure="expo")
    fit = fitting()
    times = medians(lambda: af.validate(fit), fitting, repeats=3)
    yield "validate, Belgian portfolio, eight factors / fitting its GLM", *times, "s", 1


def in_sample(folder: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    design = sm.add_constant(rng.normal(size=(1_000_000, 49)))
    y = rng.poisson(np.exp(design @ np.append(-1, rng.normal(0, 0.07, 49))))
    start = time.perf_counter()
    fit = sm.GLM(y, design, family=sm.families.Poisson()).fit()
    fitting = time.perf_counter() - start
    (testing,) = medians(lambda: af.calibration_tests(fit), repeats=3)
    yield "In sample, 1 million rows by 50: tests / fit", testing, fitting, "s", 1 / 4


def importing(folder: Path) -> Iterator[Row]:
    tasks = (
        partial(python, folder, "-c", f"import {m}")
        for m in ("autocal_frames", "polars, scipy.special")
    )
    yield "import autocal_frames / polars, scipy.special", *medians(*tasks, repeats=7), "s", 2


def main() -> None:
    every = large, groups, small, factors, clusters, command, scan, in_sample, importing
    cases: dict[str, Callable[[Path], Iterator[Row]]] = {case.__name__: case for case in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="case", help=f"{', '.join(cases)}, validation")
    parser.add_argument("--data", type=Path, help="a folder with beMTPL97.parquet, for validation")
    arguments = parser.parse_args()
    if arguments.data:
        cases["validation"] = partial(validation, data=arguments.data)
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"unknown case, or one that needs --data: {', '.join(unknown)}")
    warnings.simplefilter("ignore", af.AutocalWarning)
    print("| Case | First | Second | Ratio | At most | Met |\n|---|--:|--:|--:|--:|---|")
    for name in arguments.cases or cases:
        with tempfile.TemporaryDirectory() as folder:
            for case, first, second, unit, most in cases[name](Path(folder)):
                sizes = (f"{x:,.0f} MB" if unit == "MB" else f"{x:.3g} s" for x in (first, second))
                met = "yes" if first / second <= most else "no"
                cells = case, *sizes, f"{first / second:.2f}", f"{most:.2g}", met
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
