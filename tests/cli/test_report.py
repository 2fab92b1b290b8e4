import csv
import html
import io
import re
import shutil
import subprocess
from contextlib import redirect_stdout

import pytest

from pdptw_exp.analysis.figures import FIGURES
from pdptw_exp.analysis.latex import escape
from pdptw_exp.cli import main
from tests.analysis.records import store, store_instance

NAME = "<b>=1+1 & 50%_x"
AWKWARD = '=[red]$\\nosuch$ é日本 {#}~^"--</script><!--'


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The folder of a report on awkward names, and what the command printed."""
    folder = tmp_path_factory.mktemp("outputs")
    for formulation in (NAME, AWKWARD):
        for size, instance in enumerate((NAME, AWKWARD), start=1):
            for seed in (0, 1):
                fields = {"seed": seed, "requests": size, "message": AWKWARD, "lp_bound": 80.0}
                store_instance(store(folder, formulation, instance, 9.0 * size + seed, **fields))
    (folder / "report").mkdir()
    for name in ("notes.txt", "growth_2.png"):
        (folder / "report" / name).write_text("from before")
    with redirect_stdout(io.StringIO()) as printed:
        assert main(["report", str(folder), "--no-log"]) == 0
    return folder / "report", printed.getvalue()


def test_every_output_is_written(report):
    folder, _ = report
    assert [row["solved"] for row in rows(folder / "summary.csv")] == ["4", "4", "4"]
    assert len(rows(folder / "runs.csv")) == 8
    assert rows(folder / "instances.csv")[0][f"{NAME} highs: status"] == "optimal"
    for name in FIGURES:
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_only_its_own_stale_files_are_removed(report):
    assert (report[0] / "notes.txt").exists()
    assert not (report[0] / "growth_2.png").exists()


def test_names_stay_text(report):
    folder, printed = report
    assert NAME in printed
    assert AWKWARD in printed
    assert {row["instance"] for row in rows(folder / "runs.csv")} == {NAME, f"'{AWKWARD}"}
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert html.escape(NAME) in page
    assert "<b>" not in page
    assert page.count("</script>") == 2
    assert r"\textless{}b\textgreater{}=1+1 \& 50\%\_x" in (folder / "tables.tex").read_text()
    assert escape("[é]--日") == r"{[}\'{e}{]}{-}{-}{[U+65E5]}"


def test_the_page_needs_no_other_file(report):
    page = (report[0] / "index.html").read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src|href)="(#|\w+:|.)', page)) == {"#", "data:"}
    assert r"[\"+r\",1.0,5]" in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("main_file", ["tables.tex", "paper.tex"])
def test_the_latex_compiles_alone_and_within_a_paper(report, tmp_path, main_file):
    shutil.copy(report[0] / "tables.tex", tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        r"\input{tables}\typeout{THE PAPER GOES ON}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", main_file]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert ("THE PAPER GOES ON" in done.stdout) == (main_file == "paper.tex")


def test_a_contradiction_heads_the_report_and_exits_1(tmp_path, capsys):
    store(tmp_path, "a")
    store(tmp_path, "b", objective=101.0, key="liar")
    assert main(["report", str(tmp_path), "--out", str(tmp_path / "paper"), "--no-log"]) == 1
    assert capsys.readouterr().out.startswith("Audit failed: 1 contradiction")
    page = (tmp_path / "paper" / "index.html").read_text(encoding="utf-8")
    assert page.index("runs/liar") < page.index("<table")
    assert r"\textbf{Audit failed" in (tmp_path / "paper" / "tables.tex").read_text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fields", [{}, {"instance_hash": None, "requests": None}])
def test_a_sweep_in_which_nothing_worked_is_reported(tmp_path, fields):
    store(tmp_path, status="error", seconds=None, message="it broke", **fields)
    assert main(["report", str(tmp_path), "--no-log"]) == 0
    assert "it broke" in (tmp_path / "report" / "index.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
def test_a_single_run_is_drawn_without_a_warning(tmp_path):
    store(tmp_path, status="feasible", seconds=10.0, config={"limits.time": 10.0})
    assert main(["report", str(tmp_path), "--no-log"]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere is not a folder"),
        (["outputs/runs"], "holds no readable run record"),
        (["--experiment", "typo"], "there are: 'trial'"),
        (["--out", "outputs/runs/key/record.json"], "cannot write the report"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    store(tmp_path / "outputs", key="key")
    assert main(["report", *arguments]) == 2
    assert message in capsys.readouterr().err
