"""Size and power of the default tests beside the paper's plug-in, as Markdown tables.

python benchmarks/size_study.py --data FOLDER --write docs/size-and-power.md
"""

import argparse
import multiprocessing
import os
import re
import warnings
import zlib
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
import polars as pl
from scenarios import Scenario, scenarios
from tqdm import tqdm

import autocal_frames as af

TESTS = ("1a", "1b", "2a", "2b", "3a", "3b", "3c", "overall")
_BATCH = 50


def plug_in(call: dict) -> list[float]:
    """The paper's seven taken literally: deciles, sample variances, no regard for a fit."""
    data = call["data"]
    if isinstance(data, pl.DataFrame):
        y, pred = data["y"].to_numpy(), data["pred"].to_numpy()
        w, e = (data[role].to_numpy() if role in call else 1 for role in ("weights", "exposure"))
    else:
        e = 1 if getattr(data.model, "exposure", None) is None else np.exp(data.model.exposure)
        y, pred, w = data.model.endog, data.mu / e, data.model.var_weights
    weight, residual = w * e * np.ones(len(y)), w * (y - e * pred)
    edges = np.unique(pred[:2000])
    if len(edges) > 10:
        edges = np.quantile(pred, np.arange(1, 10) / 10, weights=weight, method="inverted_cdf")
    level = np.unique(np.searchsorted(edges, pred), return_inverse=True)[1]
    n, share = np.bincount(level), np.bincount(level, weight) / weight.sum()
    sums, squares = np.bincount(level, residual), np.bincount(level, residual**2)
    s = sums / np.sqrt(weight.sum())
    v = (
        np.maximum((squares - sums**2 / n) * n / np.maximum(n - 1, 1), 1e-12 * squares)
        / weight.sum()
    )
    statistics = [
        *(np.abs(path).max() for path in (s, s / np.sqrt(v), s.cumsum(), s[::-1].cumsum())),
        *(weights @ s**2 for weights in (share[::-1].cumsum()[::-1], np.ones(len(s)), 1 / v)),
    ]
    return [
        af.null_distribution(test, share=share, variance=v / share).sf(statistic)
        for test, statistic in zip(TESTS, statistics, strict=False)
    ]


def run_batch(folder: Path | None, seed: int, task: tuple[int, range]) -> np.ndarray:
    """For each sample: the default p-values, whether the call warned, and the plug-in's."""
    index, samples = task
    scenario, results = scenarios(folder)[index], []
    for sample in samples:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            rng = np.random.default_rng([seed, zlib.crc32(scenario.name.encode()), sample])
            call = scenario.draw(rng)
            warnings.simplefilter("always", af.AutocalWarning)
            ours = af.calibration_tests(**call)["p_value"].to_numpy()
            results.append([*ours, bool(caught), *plug_in(call)])
    return np.array(results)


def percent(p_values: np.ndarray, alpha: float) -> list[str]:
    """Of the samples with a p-value."""
    tested = np.isfinite(p_values).sum(axis=0)
    rates = 100 * (p_values < alpha).sum(axis=0) / np.maximum(tested, 1)
    return [f"{rate:.1f}" if count else "" for rate, count in zip(rates, tested, strict=True)]


def table(results: list[tuple[Scenario, np.ndarray]], alpha: float, *, mark: bool) -> str:
    header = ["Scenario, rows", *TESTS, "Warned", "Plug-in 1b", "Plug-in 2a", "Plug-in, all seven"]
    lines = [header, ["---", *["--:"] * (len(header) - 1)]]
    for section, members in groupby(results, lambda item: item[0].section):
        if section != "power":
            lines.append([f"*{section.capitalize()}*", *[""] * (len(header) - 1)])
        for scenario, samples in members:
            ours, warned, plain = np.split(samples, [len(TESTS), len(TESTS) + 1], axis=1)
            rates, plain_rates = percent(ours, alpha), percent(plain, alpha)
            for index, rate in enumerate(rates):
                least, most = (3, 7) if TESTS[index] == "overall" else (2, 8)
                if mark and rate and not least <= float(rate) <= most:
                    rates[index] = f"**{rate}**"
            span = f"{min(plain_rates, key=float)} to {max(plain_rates, key=float)}"
            lines.append(
                [scenario.name, *rates, f"{100 * warned.mean():.0f}", *plain_rates[1:3], span]
            )
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="folder of the portfolios' Parquet files")
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="a pattern for the scenarios' names")
    parser.add_argument("--write", type=Path, help="a page whose marked tables to replace")
    options = parser.parse_args()
    chosen = {
        i: s for i, s in enumerate(scenarios(options.data)) if re.search(options.only, s.name)
    }
    batches = [
        range(i, min(i + _BATCH, options.samples)) for i in range(0, options.samples, _BATCH)
    ]
    tasks = [(index, batch) for index in chosen for batch in batches]
    # One thread for each process: the calls are small, and threads would only wait for each other.
    os.environ.update(POLARS_MAX_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool() as pool:
        work = pool.imap(partial(run_batch, options.data, options.seed), tasks)
        done = np.concatenate(list(tqdm(work, total=len(tasks), unit="batch")))
    results = list(zip(chosen.values(), np.split(done, len(chosen)), strict=True))
    size = [item for item in results if item[0].section != "power"]
    tables = {
        "size-5": table(size, 0.05, mark=True),
        "size-1": table(size, 0.01, mark=False),
        "power": table([item for item in results if item[0].section == "power"], 0.05, mark=False),
    }
    for name, text in tables.items():
        print(f"\n{name}\n\n{text}")
        if options.write:
            before, rest = options.write.read_text().split(f"<!-- {name} -->")
            after = rest.partition("<!-- end -->")[2]
            options.write.write_text(f"{before}<!-- {name} -->\n{text}\n<!-- end -->{after}")


if __name__ == "__main__":
    main()
