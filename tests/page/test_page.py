import numpy as np
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

import helpers as h
from helpers import page

HOSTILE = "<script>$x$ *y* {{z}}</script>"


@pytest.fixture
def run():
    """Run a cell in a notebook's shell: did it succeed, and what HTML did it show?"""
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.user_ns.update(text=HOSTILE)
    shell.run_cell(
        "import pandas as pd; import helpers as h; from helpers import page\n"
        "from helpers.errors import NoEstimate\n"
        "def thin(): raise NoEstimate('Only 3 defaults.')\n"
        "page.introduce(h.Tape(pd.DataFrame({'default': [1]}), 'one.csv'))"
    ).raise_error()

    def run(cell):
        with capture_output() as shown:
            result = shell.run_cell(cell)
        return result.success, "".join(output.data["text/html"] for output in shown.outputs)

    yield run
    InteractiveShell.clear_instance()


@pytest.mark.parametrize(
    "cell",
    [
        "h.finding(text)",
        "page.notice(f'`{text}`')",
        "page.table(pd.DataFrame({text: [text]}, pd.Index([text], name=text)), caption=text)",
    ],
)
def test_text_stays_text(run, cell):
    _, markup = run(cell)
    assert "<script>" not in markup and "&lt;script&gt;$x$" in markup and "mathjax_ignore" in markup


def test_a_thin_step_gives_its_reason_and_no_stale_value_is_used(run):
    run("fit = 'stale'")
    worked, markup = run("kept = 1\nfit = thin()")
    assert worked and "No estimate. Only 3 defaults." in markup
    worked, markup = run("h.finding(fit)")
    assert worked and "No estimate." in markup and "stale" not in markup
    assert "kept 1" in run("h.finding(f'kept {kept}')")[1]


@pytest.mark.parametrize("cell", ["misspelt", "1 / 0", "raise h.DataError('bad file')"])
def test_every_other_error_still_fails(run, cell):
    run("fit = thin()")
    assert not run(cell)[0]


def test_tables_are_formatted_for_reading(capsys):
    page.table(
        pd.DataFrame({"n": [12345, 2], "x": [0.123456789, np.nan], "p": 0.5}), {"p": "{:.0%}"}
    )
    assert capsys.readouterr().out.split() == "n x p 0 12,345 0.123 50% 1 2 no estimate 50%".split()  # noqa: SIM905


def test_a_chapter_names_its_tape_and_counts_weighted_rows(capsys):
    counts = h.Tape(pd.DataFrame({"default": [0, 1], "weight": [1990, 10]}), "counts.csv")
    assert len(page.introduce(counts).loans) == 2000
    assert "2,000 loans from counts.csv, of which 10 defaulted" in capsys.readouterr().out


def test_a_tape_that_lacks_a_column_gives_way_under_a_notice(capsys):
    tape = h.Tape(pd.DataFrame({"default": [0, 1], "cltv": 80}), "mine.csv")
    assert page.require(tape, needs=["cltv"]) is tape
    used = page.introduce(tape, needs=["score", "cltv"], segment="prime")
    said = capsys.readouterr().out
    assert "mine.csv has no `score` column" in said and "simulated prime loans" in said
    assert set(used.loans.segment) == {"prime"}


def test_sampling_weights_reach_only_the_chapters_that_honour_them(capsys):
    tape = h.Tape(pd.DataFrame({"default": [0, 1], "sampling_weight": [4.75, 1]}), "sample.csv")
    assert "sampling_weight" in page.introduce(tape, sampling_weights=True).loans
    assert "does not apply" not in capsys.readouterr().out
    assert "sampling_weight" not in page.introduce(tape).loans
    assert "does not apply" in capsys.readouterr().out
