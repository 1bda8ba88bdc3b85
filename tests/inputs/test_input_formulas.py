"""Formulas become expressions, or one of our errors; they never run as code."""

import contextlib
import warnings

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

import autocal_frames as af
from autocal_frames._inputs.engine import PolarsEngine
from autocal_frames._inputs.formula import parse_formula, single_term
from autocal_frames._limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, MAX_MODELS

_rng = np.random.default_rng(4)
A, B, G = _rng.uniform(0.5, 2, 200), _rng.integers(0, 3, 200), _rng.choice(["m", "f's"], 200)
FRAME = pl.DataFrame({"a": A, "b": B, "g": G, "net.rate": A, "class": B, "größe": A})
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("I(b / a - 1e-1 * -a)", B / A + 0.1 * A),
        ("I(2 * a^2 + b**.5)", 2 * A**2 + B**0.5),
        ("np.exp(log(a) + sqrt(b))", A * np.exp(B**0.5)),
        ("expit(abs(1 - a))", expit(abs(1 - A))),
        ("b > 0", B > 0),
        ("I(a > 1 & b != 1 | b == 2)", (A > 1) & (B != 1) | (B == 2)),
        ("I((b > 0) == TRUE)", B > 0),
        ("""I(g == "f's")""", G == "f's"),
        ("I(net.rate + class + größe + Q('a') + `b`)", 3 * A + 2 * B),
    ],
)
def test_terms(term, expected):
    values = FRAME.select(single_term(term).as_number(PolarsEngine(FRAME))).to_series()
    assert_allclose(values, expected)


def test_models_and_groups():
    formula = parse_formula("b ~ a + I(a / 2) | g + I(b > 0 | a > 1)")
    assert [term.label for term in formula.predictions] == ["a", "I(a / 2)"]
    assert [term.label for term in formula.groups] == ["g", "I(b > 0 | a > 1)"]


def test_comparing_nan_is_missing_not_true():
    frame = pl.DataFrame({"y": [np.nan] + [0.0, 2.0] * 100, "p": 0.5})
    with pytest.warns(af.AutocalWarning, match="Dropped 1 row"):
        assert af.increments(frame, "I(y > 0) ~ p")["observed"].to_list() == [0.5]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("b a", "operator is missing"),
        ("b + a", "exactly one '~'"),
        ("b ~ a ~ a", "exactly one '~'"),
        ("~ a", "response is missing"),
        ("b ~", "prediction is missing"),
        ("b ~ a |", "group is missing"),
        ("b ~ a | g | g", "more than one"),
        ("a + b ~ a", "several responses"),
        ("b ~ a / b", r"wrap arithmetic in I\(\)"),
        ("b ~ a + 1", "does not join|names no column"),
        ("b ~ I(a", "parentheses"),
        ("b ~ `a", "not closed"),
        ("b ~ a$b", "backticks"),
        ("b ~ lgo(a)", "not a known function"),
        ("b ~ 'a'", "is text"),
        ("b ~ I(0 < a < 1)", "single comparisons"),
        ("I(b == 'm') ~ a", "Compare it with a number"),
        ("I(g > 1) ~ a", "must be numeric"),
        ("b ~ a" + " " * MAX_FORMULA_LENGTH, "limit is 10,000"),
        ("b ~ " + "I(" * 101 + "a" + ")" * 101, "limit of 100"),
        ("b ~ I(" + "-" * 9000 + "a)", "limit of 100|not a valid term"),
        ("b ~ I(" + "a+" * 4000 + "a)", "limit of 100|not a valid term"),
        ("b ~ " + "(" * 20 + "a" + " > 0)" * 20, "limit of 100|out of place"),
        ("b ~ " + "+".join(f"I(a+{i})" for i in range(MAX_MODELS + 1)), "limit is 100"),
    ],
    ids=lambda text: text[:25],
)
def test_malformed_formulas(formula, message):
    with pytest.raises(af.AutocalError, match=message):
        af.increments(FRAME, formula)


def test_nesting_up_to_the_limit_runs():
    term = "abs(" * MAX_FORMULA_DEPTH + "a" + ")" * MAX_FORMULA_DEPTH
    assert_allclose(af.increments(FRAME, f"b ~ {term}", bins=1)["predicted"], A.mean())


@pytest.mark.parametrize(
    "term",
    [
        "open({path!r}, 'w')",
        "I(a + __import__('pathlib').Path({path!r}).touch())",
        "np.save({path!r}, a)",
        "Q(open({path!r}, 'w'))",
        "I((lambda: open({path!r}, 'w'))())",
    ],
)
def test_never_runs_code(term, tmp_path):
    with pytest.raises(af.InputError):
        af.increments(FRAME, "b ~ " + term.format(path=str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())


PIECES = [
    *"abg~|+-*/^()<>=!&:,.`'\" \n\\1_",
    "I(",
    "Q(",
    "log(",
    "np.",
    "==",
    "TRUE",
    "1e999",
    "if",
]
SOUP = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
TERMS = st.recursive(
    st.sampled_from(["a", "a", "b", "b", "g", "0", "2", "1e300", "'m'", "absent"]),
    lambda inner: (
        st.builds("{}({})".format, st.sampled_from(["I", "log", "exp", "sqrt", "expit"]), inner)
        | st.builds("I({} {} {})".format, inner, st.sampled_from([*"+-*/^<&|", "=="]), inner)
    ),
    max_leaves=4,
)


@SEEDED
@given(st.text(max_size=20) | SOUP | SOUP.map("b ~ {}".format) | SOUP.map("b ~ I(a{})".format))
def test_any_text_parses_or_raises_our_error(text):
    with contextlib.suppress(af.AutocalError):
        parse_formula(text)


@SEEDED
@given(TERMS, TERMS, st.just("") | TERMS.map(" | {}".format))
def test_any_formula_runs_or_raises_our_error(response, prediction, group):
    with contextlib.suppress(af.AutocalError), warnings.catch_warnings():
        warnings.simplefilter("ignore", af.AutocalWarning)
        result = af.calibration_tests(FRAME, f"{response} ~ {prediction}{group}", tests="1b")
        assert result["p_value"].is_between(0, 1).all()
