"""What the package promises as a whole."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import autocal_frames as af

ROOT = Path(__file__).parents[1]


def test_a_plain_call_loads_no_heavy_library():
    code = """import sys, polars as pl, autocal_frames as af
str(af.autocal(pl.DataFrame({"y": [0, 2, 1, 1, 0, 0, 0, 3] * 25, "p": [0.25, 1] * 100}), "y ~ p"))
print(*sys.modules)"""
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = {"statsmodels", "pandas", "patsy", "matplotlib", "great_tables"}
    assert not loaded & (heavy | {"scipy.stats", "scipy.optimize"})


def test_the_verbs_share_one_signature_without_a_catch_all():
    verbs = (af.autocal, af.calibration_tests, af.increments, af.random_walk)
    first, *others = (list(inspect.signature(verb).parameters.values()) for verb in verbs)
    assert others == [first] * 3
    assert all(parameter.kind != parameter.VAR_KEYWORD for parameter in first)


def test_only_the_listed_names_are_public():
    assert {name for name in dir(af) if not name.startswith("_")} | {"__version__"} == {*af.__all__}


def test_the_glossary_has_every_column_of_the_three_frames():
    result = af.autocal(af.simulate(500, seed=1), "y ~ pred")
    glossary = (ROOT / "docs/interface.md").read_text("utf-8").partition("## Glossary")[2]
    columns = {*result.increments.columns, *result.walk.columns, *result.tests.columns}
    assert columns <= set(re.findall(r"`(\w+)`", glossary))


def test_links_between_pages_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("vignettes/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
