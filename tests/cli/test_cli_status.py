import os
import subprocess
import sys

import polars as pl
import pytest

from autocal_frames._cli.gate import decide
from autocal_frames._cli.request import Request
from autocal_frames._frames.outcomes import holm

GATE = ("--exposure", "expo", "--fail-on-reject")


def test_only_the_gate_turns_a_rejection_into_status_1(command, book):
    assert command("test", "book.csv", "claims ~ low", "--exposure", "expo").status == 0
    run = command("test", "book.csv", "claims ~ rate + low", *GATE, "--tests", "hl")
    assert run.status == 1
    assert "fail-on-reject: Rejected at 5% after Holm's adjustment for 2 overall" in run.err
    assert "for 'low')" in run.err
    run = command("test", "book.csv", "claims ~ rate", *GATE)
    assert run.status == 0
    assert run.err.startswith("fail-on-reject: Not rejected at 5% (overall p = ")


@pytest.mark.parametrize(
    ("p_values", "rejected", "ending"),
    [
        ([0.04], True, "(overall p = 0.04 for 'm' in g = 0)."),
        ([0.5, 0.03], False, "(smallest adjusted p = 0.06, for 'm' in g = 1)."),
        ([0.9, 0.02, 0.01], True, "= 0.03, for 'm' in g = 2). Also rejected: 'm' in g = 1."),
        ([0.02, 0.021, 0.022], False, "(smallest adjusted p = 0.06, for 'm' in g = 0)."),
        ([None, 0.04], True, "Without a p-value, so not judged: 'm' in g = 0."),
        ([0.9] + [None] * 5, False, "'m' in g = 3 and 2 more."),
    ],
)
def test_the_gate_follows_holm(p_values, rejected, ending):
    verdicts = pl.DataFrame({"model": "m", "g": range(len(p_values)), "p_value": p_values})
    adjusted = holm(verdicts["p_value"].to_numpy()[:, None]).ravel()
    verdicts = verdicts.with_columns(p_adjusted=pl.Series(adjusted, nan_to_null=True))
    decision, words = decide(verdicts, ["g"], 0.05)
    assert decision == rejected
    assert words.endswith(ending)


def test_the_gate_names_a_missing_group_as_the_summary_does(command, book):
    book.with_columns(g=pl.when(pl.col("year") == 2024).then(pl.lit("a"))).write_csv("book.csv")
    run = command("test", "book.csv", "claims ~ low | g", *GATE)
    assert "g = (missing)" in run.out
    assert "'low' in g = (missing)" in run.err.splitlines()[-1]


@pytest.mark.parametrize("flags", [[], ["--fail-on-reject"]])
def test_nothing_to_test_is_status_2(command, tmp_path, flags):
    (tmp_path / "one.csv").write_text("y,p\n3,2\n")
    run = command("test", "one.csv", "y ~ p", *flags)
    assert run.status == 2
    assert run.err.splitlines()[-1].startswith("error: Nothing could be tested")


@pytest.mark.parametrize(
    ("raised", "status", "said"),
    [
        (ZeroDivisionError("oops"), 3, "error: A fault"),
        (pl.exceptions.PanicException("oops"), 3, "error: A fault"),
        (MemoryError(), 2, "error: Out of memory"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_no_accident_looks_like_a_rejection(command, book, monkeypatch, raised, status, said):
    def fail(*arguments):
        raise raised

    monkeypatch.setattr(Request, "run", fail)
    run = command("test", "book.csv", "claims ~ rate", *GATE)
    assert (run.status, run.out) == (status, "")
    assert run.err.startswith(said)
    assert run.err.count("\n") == bool(said)


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe differently")
def test_a_closed_pipe_is_quiet_and_keeps_the_verdict(book, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "autocal_frames", "test", "book.csv", "claims ~ low", *GATE]
    with os.fdopen(writer, "wb") as pipe:
        run = subprocess.run(
            words, cwd=tmp_path, stdout=pipe, stderr=subprocess.PIPE, text=True, timeout=120
        )
    assert run.returncode == 1
    assert [line.split()[0] for line in run.stderr.splitlines()] == ["fail-on-reject:"]
