import pytest

import autocal_frames as af


def test_validate(command, book, tmp_path):
    words = ("validate", "book.csv", "claims ~ total", "--along", "expo", "--tolerance", 0.1)
    wanted = af.validate(book, "claims ~ total", along="expo", tolerance=0.1)
    run = command(*words, "--report", "r.tex", "--title", "Motor 2025", "--fail-on-reject")
    assert (run.status, run.out) == (int(wanted.verdicts["reject"].item()), f"{wanted}\n")
    assert r"\section*{Motor 2025}" in (tmp_path / "r.tex").read_text(encoding="utf-8")
    found = command(*words, "--format", "csv").frame
    assert found["p_value"].to_list() == pytest.approx(wanted.findings["p_value"].to_list())
    wrong = ("validate", "book.csv", "claims ~ I(total * 1.5)")
    assert (command(*wrong).status, command(*wrong, "--fail-on-reject").status) == (0, 1)


def test_labels_that_differ_only_in_case_get_a_warning(command, book, tmp_path):
    book.with_columns(g=book["region"].replace({"Nord": "b", "Süd": "B"})).write_csv("book.csv")
    words = ("validate", "book.csv", "claims ~ total | g")
    hint = "Labels that differ only in letter case"
    assert f"warning: {hint}" in command(*words, "--format", "csv").err
    assert f"Note: {hint}" in command(*words, "--report", "r.tex").out
    assert hint in (tmp_path / "r.tex").read_text(encoding="utf-8")
