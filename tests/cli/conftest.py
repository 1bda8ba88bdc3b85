import io
from dataclasses import dataclass

import numpy as np
import polars as pl
import pytest

from autocal_frames._cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def frame(self):
        assert self.status == 0, self.err
        return pl.read_csv(io.StringIO(self.out), infer_schema_length=None)

    def refused(self, *phrases):
        assert (self.status, self.out) == (2, "")
        assert self.err.startswith("error: ")
        assert self.err.count("\n") == 1
        for phrase in phrases:
            assert phrase in self.err


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command in process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def book(tmp_path):
    """A portfolio, also saved as book.csv. `rate` is true, and `low` is 40% too low."""
    rng, rows = np.random.default_rng(3), 2_000
    rate, expo = rng.choice([0.2, 0.4, 0.8, 1.6], rows), rng.uniform(0.1, 1, rows)
    claims = rng.poisson(rate * expo)
    frame = pl.DataFrame(
        {
            "claims": claims,
            "rate": rate,
            "low": rate * 0.6,
            "expo": expo,
            "total": rate * expo,
            "frequency": claims / expo,
            "copies": rng.integers(1, 4, rows),
            "claim": np.where(claims > 0, "yes", "no"),
            "year": rng.choice([2024, 2025], rows),
            "region": rng.choice(["Nord", "Süd"], rows),
        }
    )
    frame.write_csv(tmp_path / "book.csv")
    return frame
