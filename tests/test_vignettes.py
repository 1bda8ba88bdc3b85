"""The README and the vignettes print what they show. `python vignettes/build.py` rebuilds them."""

import functools
import re
import runpy
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest

build = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "vignettes/build.py")))
render = functools.cache(build.render)
each_document = pytest.mark.parametrize("document", build.DOCUMENTS, ids=lambda path: path.name)

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
TOKEN = re.compile(rf"{NUMBER.pattern}|\S")
TABLE_RULES = re.compile(r"[\u2500-\u257f]|-{3,}")


def same_token(shown: str, printed: str) -> bool:
    """Words and counts are exact; a rounded number may be one off in its last digit."""
    if shown == printed:
        return True
    if not (NUMBER.fullmatch(shown) and NUMBER.fullmatch(printed)):
        return False
    first, second = Decimal(shown), Decimal(printed)
    last_digit = min(first.as_tuple().exponent, second.as_tuple().exponent)
    rounding = Decimal(10) ** last_digit if last_digit else 0
    summation_order = abs(first) * Decimal("1e-9")  # shows in unrounded floats
    return abs(first - second) <= max(rounding, summation_order)


def same_output(shown: str, printed: str) -> bool:
    """Spacing and table rules differ between versions of Polars, so they do not count."""
    first, second = (TOKEN.findall(TABLE_RULES.sub(" ", text)) for text in (shown, printed))
    return len(first) == len(second) and all(map(same_token, first, second))


def outputs(markdown: str) -> list[str]:
    return [example["output"] or "" for example in build.EXAMPLE.finditer(markdown)]


@each_document
def test_output_is_current(document):
    committed = outputs(document.read_text(encoding="utf-8"))
    for shown, printed in zip(committed, outputs(render(document).markdown), strict=True):
        assert same_output(shown, printed), (
            f"{document.name} shows\n{shown}\nbut its code prints\n{printed}\n"
            f"Run `python vignettes/build.py {document.name}` and check the text around it."
        )


def test_every_figure_is_linked_drawn_and_committed():
    linked = {path for document in build.DOCUMENTS for path in build.linked_figures(document)}
    drawn = {path for document in build.DOCUMENTS for path in render(document).figures}
    assert linked == drawn
    assert all(path.is_file() for path in linked)
    assert set(build.VIGNETTES.glob("figures/*")) <= linked


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("p = 0.0435", "p = 0.0436", True),
        ("0.0999", "0.100", True),
        ("8.04e-05", "8.05e-05", True),
        ("0.000", "-0.000", True),
        ("0.30000000000000004", "0.3", True),
        ("│ a ┆ 1.5 │\n└───┴─────┘", "│ a  ┆ 1.5 │\n└────┴─────┘", True),
        ("p = 0.0435", "p = 0.0437", False),
        ("8.04e-05", "8.04e-06", False),
        ("0.1", "0.14", False),
        ("0.25", "-0.25", False),
        ("2,597 rows", "2,598 rows", False),
        ("reject: true", "reject: false", False),
        ("1.5", "1.5 2.5", False),
    ],
)
def test_comparison_forgives_only_rounding_and_layout(shown, printed, same):
    assert same_output(shown, printed) is same


def test_only_python_blocks_run_and_their_files_stay_out_of_the_way(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (
        "```py\nnot_run()\n```\n\n```text\nkept\n```\n\n"
        "```python\nimport pathlib\nsize = pathlib.Path('report').write_text('abc')\n```\n\n"
        "```python\nprint(size)\n```\n\n```text\n{}\n```\n"
    )
    document = tmp_path / "page.md"
    document.write_text(page.format("stale"))
    assert build.render(document).markdown == page.format(3)
    assert list(tmp_path.iterdir()) == [document]
