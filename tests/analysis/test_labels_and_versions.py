import pytest

from pdptw_exp.analysis import latex
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import Choices, load_study
from pdptw_exp.cli import main
from tests.analysis.records import store
from tests.analysis.test_paper_table import table


def version(folder, code, commit=None, instance="one", formulation="mine"):
    environment = {"cpu": "abacus"} | ({"plugin_commit": commit} if commit else {})
    store(folder, formulation, instance, code_hash=code * 16, environment=environment)


def test_each_version_is_a_configuration_of_its_own(tmp_path):
    version(tmp_path, "a")
    version(tmp_path, "b", "fff0000+changes")
    version(tmp_path, "b", "eee1111", "two")  # the same code, once it was committed
    version(tmp_path, "c", "eee1111+changes")
    version(tmp_path, "d", "eee1111+changes")
    version(tmp_path, "e", formulation="plain")
    notes = build_report(load_study(tmp_path), "").notes
    assert any("3 superseded runs" in note and "--versions" in note for note in notes)

    study = load_study(tmp_path, choices=Choices(versions=True))
    report = build_report(study, "", baseline="mine eee1111")
    groups = dict.fromkeys(column.group for column in table(report, "instances").columns)
    assert [group.removeprefix("mine highs ") for group in groups if group] == [
        *("#aaaaaa", "@eee1111", "@eee1111+changes#cccccc", "@eee1111+changes#dddddd"),
        "plain highs",
    ]
    assert report.sections[0].baseline == "mine highs @eee1111"
    assert not any("differ in" in note or "pools" in note for note in report.sections[0].notes)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two classes of two instances. On B2, b fails at once."""
    folder = tmp_path_factory.mktemp("outputs")
    for instance, seconds in (("A1", 1.0), ("A2", 5.0), ("B1", 2.004), ("B2", 4.0)):
        store(folder, "a", instance, seconds, {"preprocess": "none"})
        failure = {"status": "error", "seconds": 0.1} if instance == "B2" else {"seconds": 2.0}
        store(folder, "b", instance, **failure)
    return folder


def test_a_table_to_paste(folder):
    study = load_study(folder, choices=Choices(labels={"B&C": "b", "Ours": "preprocess=none"}))
    report = build_report(study, "", ["seconds"], baseline="Ours")
    tex = "\n".join(latex.document(report))
    assert r"\multicolumn{1}{c}{B\&C} & \multicolumn{1}{c}{Ours}" in tex
    assert "Ours is a highs preprocess=none." in tex
    body = (
        tex.partition("tab:instances")[2].partition("\\midrule\n")[2].partition("\\bottomrule")[0]
    )
    assert body.replace("†", "").replace("$^\\dagger$", "").splitlines() == [
        r"A1 & 1 & 100.00 & 2.00 & \textbf{1.00} \\",
        r"A2 & 1 & 100.00 & \textbf{2.00} & 5.00 \\",
        r"\midrule",
        r"Mean A &  & 100.00 & \textbf{2.00} & 3.00 \\",
        r"\midrule",
        r"B1 & 1 & 100.00 & \textbf{2.00} & \textbf{2.00} \\",
        r"B2 & 1 & 100.00 & {*}0.10 & \textbf{4.00} \\",
        r"\midrule",
        r"Mean B &  & 100.00 & {*}1.05 & \textbf{3.00} \\",
        r"\midrule",
        r"Mean of all &  & 100.00 & {*}1.52 & \textbf{3.00} \\",
    ]
    assert len(table(report, "instances").frame) == 4


def test_a_mean_needs_every_row_of_its_class(folder):
    means = table(build_report(load_study(folder), "", ["status", "objective"]), "instances").means
    assert [row[-2:] for row in means.cells()] == [
        *(("2 of 2", "100.00"), ("1 of 2", "\N{EN DASH}"), ("3 of 4", "\N{EN DASH}"))
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--label", "b"], "--label needs NAME=WORDS, but is 'b'"),
        (["--label", "X=z"], "--label X: no configuration is 'z'"),
        (["--label", "X=highs"], "fits several"),
        (["--label", "X=a", "--label", "X=b"], "gives the name 'X' twice"),
        (["--label", "X=b", "--label", "Y=b highs"], "'X' and 'Y' both mean 'b highs'"),
        (["--label", "b highs=a"], "two configurations would be called 'b highs'"),
        (["--with", "table.csv"], "--with needs NAME=FILE.csv"),
        (["--with", "X=nowhere.csv"], "nowhere.csv: no such file"),
    ],
)
def test_a_bad_name_is_refused(folder, capsys, arguments, message):
    assert main(["report", str(folder), *arguments]) == 2
    assert message in capsys.readouterr().err
