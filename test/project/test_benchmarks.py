"""When a benchmark's bar holds, and how results reach the docs. Nothing is timed here."""

import pytest

from benchmarks import PROJECT
from benchmarks.__main__ import FURTHER_JOBS, USUAL_JOBS
from benchmarks.harness import page
from benchmarks.harness.report import MISSED, Bar, Entry, Score, race_rows, race_table

RIGHT = Score(solved=1.0, solutions=8, wrong=0, worst=1e-15)


def judged_row(bar, seconds, score=RIGHT):
    """The row that has the verdict, as read back from the table."""
    rivals = Entry("slow", 50.0, RIGHT), Entry("fast", 6.0, RIGHT)
    rows = race_rows("job", bar, Entry("ours", seconds, score), *rivals, others=[Entry("x", 0.1)])
    [row] = [row for row in page.table_rows(race_table(rows)) if row["result"]]
    return row


@pytest.mark.parametrize(
    ("bar", "seconds", "ratio", "result"),
    [
        (Bar(2, 5), 1.0, "6", "aim met"),
        (Bar(2, 5), 2.0, "3", "holds"),
        (Bar(2, 5), 12.0, "0.5", MISSED),
        (Bar(5, 2, within=True), 9.0, "1.5", "aim met"),
        (Bar(5, 2, within=True), 18.0, "3", "holds"),
        (Bar(5, 2, within=True), 36.0, "6", MISSED),
    ],
)
def test_the_bar_is_against_the_fastest_rival(bar, seconds, ratio, result):
    row = judged_row(bar, seconds)
    assert [row[key] for key in ("case", "solver")] == ["job", "fast"]
    assert (row["ratio"], row["result"]) == (ratio, result)


@pytest.mark.parametrize("score", [Score(0.999, 8, 0, 1e-15), Score(1.0, 8, 1, 0.1)])
def test_speed_does_not_excuse_a_failure_or_a_wrong_answer(score):
    assert judged_row(Bar(2, 5), 0.01, score)["result"] == MISSED


def test_writing_replaces_one_block_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "DOCS", tmp_path)
    text = "a\n<!-- one -->\n{}<!-- /one -->\nb\n<!-- two -->\nkept\n<!-- /two -->\n"
    (tmp_path / "page.md").write_text(text.format("old\n"))
    page.write_block("one", r"\1 new")
    assert (tmp_path / "page.md").read_text() == text.format("\n\\1 new\n\n")
    with pytest.raises(LookupError, match="three"):
        page.write_block("three", "lost")


@pytest.mark.parametrize("job", USUAL_JOBS + FURTHER_JOBS)
def test_each_job_has_a_module_and_one_place_in_the_docs(job):
    assert len(list((PROJECT / "benchmarks" / "jobs").glob(f"*/{job}.py"))) == 1
    docs = "".join(path.read_text("utf-8") for path in page.DOCS.glob("*.md"))
    assert docs.count(f"<!-- {job} -->") == docs.count(f"<!-- /{job} -->") == 1
