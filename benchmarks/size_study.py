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


def plug_in(call: dict) -> dict:
    """The paper's formulas taken literally: deciles, sample variances, no regard for a fit."""
    call = {"bins": 10} | call | {"method": "asymptotic"}
    if "reference" in call:
        del call["bins"]
    if hasattr(call["data"], "model"):
        model = call["data"].model
        exposure = np.exp(model.exposure) if getattr(model, "exposure", None) is not None else 1
        columns = {"y": model.endog, "pred": call["data"].mu / exposure}
        columns |= {"e": exposure * np.ones(len(model.endog)), "w": model.var_weights}
        call |= {"data": pl.DataFrame(columns), "response": "y ~ pred"}
        call |= {"exposure": "e", "weights": "w"}
    elif call["data"]["pred"].n_unique() <= 10:
        call["bins"] = "levels"
    return call


def run_batch(folder: Path | None, seed: int, task: tuple[int, range]) -> np.ndarray:
    """Samples by (default, plug-in) by tests, with a last column that marks a warning."""
    index, samples = task
    scenario = scenarios(folder)[index]
    results = np.empty((len(samples), 2, len(TESTS) + 1))
    for row, sample in zip(results, samples, strict=True):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            call = scenario.draw(
                np.random.default_rng([seed, zlib.crc32(scenario.name.encode()), sample])
            )
            warnings.simplefilter("always", af.AutocalWarning)
            row[0, :-1] = af.calibration_tests(**call)["p_value"]
            row[:, -1] = bool(caught)
            row[1, :-1] = af.calibration_tests(**plug_in(call))["p_value"]
    return results


def percent(p_values: np.ndarray, alpha: float) -> list[str]:
    """Of the samples with a p-value."""
    tested = np.isfinite(p_values).sum(axis=0)
    rates = 100 * (p_values < alpha).sum(axis=0) / np.maximum(tested, 1)
    return [f"{rate:.1f}" if count else "" for rate, count in zip(rates, tested, strict=True)]


def table(results: list[tuple[Scenario, np.ndarray]], alpha: float, *, mark: bool) -> str:
    lines = [
        f"| Scenario, rows | {' | '.join(TESTS)} | Warned | Plug-in: seven | Plug-in: overall |"
    ]
    lines.append("|---|" + "--:|" * (len(TESTS) + 3))
    for section, members in groupby(results, lambda item: item[0].section):
        if section != "power":
            lines.append(f"| *{section.capitalize()}* |" + " |" * (len(TESTS) + 3))
        for scenario, p in members:
            ours, plain = percent(p[:, 0, :-1], alpha), percent(p[:, 1, :-1], alpha)
            for index, rate in enumerate(ours):
                least, most = (3, 7) if TESTS[index] == "overall" else (2, 8)
                if mark and rate and not least <= float(rate) <= most:
                    ours[index] = f"**{rate}**"
            seven = sorted(filter(None, plain[:-1]), key=float)
            cells = [
                *ours,
                f"{100 * p[:, 0, -1].mean():.0f}",
                f"{seven[0]} to {seven[-1]}",
                plain[-1],
            ]
            lines.append(f"| {scenario.name} | {' | '.join(cells)} |")
    return "\n".join(lines)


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
