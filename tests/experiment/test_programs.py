"""``formulation=command``: an outside program under our clock, memory cap and checker."""

import json
import os
import re
import shlex
import shutil
import signal
import sys
from pathlib import Path

import psutil
import pytest

import pdptw_exp as pdptw
from pdptw_exp.experiment.command_files import command_files
from pdptw_exp.experiment.job import Choice
from pdptw_exp.experiment.naming import typed
from pdptw_exp.experiment.sweep.composer import Composer
from pdptw_exp.experiment.sweep.request import read_request
from tests.experiment.lab import is_gone, until
from tests.formats.test_solution import case
from tests.formats.tiny import LI_LIM, SAMPLES

DOCS = (Path(__file__).parents[2] / "docs/programs.md").read_text()
ON_FILE = ("formulation=command", "instance=file", f"instance.path={SAMPLES / LI_LIM}")
APART, TOGETHER = r"Route 1: 1 3\nRoute 2: 2 4\n", r"+1 -1 +2 -2\n"


def program(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["#!/bin/sh", *lines, ""]))
    path.chmod(0o755)
    return path


def solved(folder, *lines, instance=None, words=(), seconds=60, **options):
    argv = [str(program(folder / "solver", *lines)), "{solution}", *words]
    instance = instance or pdptw.read_instance(SAMPLES / LI_LIM)
    method = pdptw.plugin("formulation", "command", argv=argv)
    return pdptw.solve(instance, method, limits=pdptw.Limits(time=seconds), **options)


def test_the_example_in_the_docs_joins_a_sweep_under_two_labels(lab):
    script, command, config = re.findall(r"```\w+\n(.*?)```", DOCS, re.S)
    (lab.folder / "one_each.py").write_text(script)
    (lab.plugins / "conf/formulation/mine.yaml").write_text(config)
    lab.environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.defpath])

    assert lab.run(*shlex.split(command)[2:]).code == 0
    assert lab.run("formulation=mine", "limits.time=1").code == 0

    runs = pdptw.load_runs(lab.outputs).set_index("configuration")
    label = "command formulation.argv=[python3,one_each.py]"
    assert label in DOCS
    assert {*runs.index} == {label, "pyvrp", "mine"}
    assert [*runs["vehicles"][[label, "mine"]]] == [8, 8]


@pytest.mark.parametrize(
    ("argv", "label"),
    [
        (["/usr/bin/java", "-jar", "/a/b.jar", "-o", "{solution}", "-x"], "[java,-jar,b.jar,-x]"),
        (["/a/v2/solver", "{instance}", "--to={solution}", 3], "[v2/solver,3]"),
        (["./solver", "--token", "s3cret", "--password=s3cret", "{solution}"], "[solver]"),
    ],
)
def test_a_label_keeps_what_tells_programs_apart(argv, label):
    assert typed(argv) == typed(json.dumps(argv)) == label


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (":", "no_solution", "the program ended with no routes"),
        ('echo "Route 1: 3 1 2 4" >$1', "invalid", "has not been picked up"),
        (f'printf "{APART}Route 3: 9" >$1', "invalid", "stop 9: the instance has no such stop"),
        ("echo hello >$1", "raised", "solution cannot be read: there is no line"),
        ("echo no licence >&2; exit 3", "raised", "exit status 3. Its last line was: no licence"),
        ("kill -SEGV $$", "raised", "the program crashed: Segmentation fault"),
        ("exec sleep 999", "no_solution", "was ended at the time limit with no routes"),
    ],
)
def test_a_program_without_a_plan_gets_its_status_and_a_reason(tmp_path, line, status, message):
    try:
        result = solved(tmp_path, line, seconds=0.3 if "sleep" in line else 60)
        outcome = result.status, result.message
    except pdptw.InputError as error:
        outcome = "raised", str(error)
    assert outcome[0] == status
    assert message in outcome[1]


def test_a_program_gets_the_instance_as_stated_and_its_start(tmp_path):
    fleet = [pdptw.VehicleType(2, 99, fixed_cost=1e12, end="open")]
    instance = pdptw.read_instance(SAMPLES / LI_LIM)
    instance = pdptw.Instance("secret", instance.requests, fleet, instance.distance, instance.time)
    start = [pdptw.Route(0, (0, 2)), pdptw.Route(0, (1, 3))]
    lines = [f"cp $2 {tmp_path}/seen.json", "cp $3 $1", f"echo $4 $5 >{tmp_path}/words"]
    words = ["{instance}", "{start}", "-t{seconds}", "{seed}{other}"]

    result = solved(tmp_path, *lines, instance=instance, words=words, seed=7, warm_start=start)

    seen = pdptw.read_instance(tmp_path / "seen.json")
    assert (seen.hash, seen.name) == (instance.hash, "seen")
    assert result.details["program_plans"] == 1
    assert re.fullmatch(r"-t\d+ 7\{other}\n", (tmp_path / "words").read_text())


def test_each_better_plan_counts_and_a_bad_file_does_no_harm(lab):
    seen = "until grep -c 'the replay' outputs/.running/*/*.log | grep -q {}; do sleep 0.01; done"
    program(
        lab.folder / "solver",
        "echo searching",
        'printf "Route 1: 1 3" >$1',
        seen.format(1),
        f'printf "{APART}" >$1',
        seen.format(2),
        f'printf "{TOGETHER}" >$1',
        seen.format(3),
        'printf "Route 1: 1" >$1',
        seen.format(4),
        'printf "[[1, " >$1',
    )
    assert lab.run(*ON_FILE, "formulation.argv=[./solver,{solution}]").code == 0

    [record] = lab.records()
    objectives = [*dict.fromkeys(point["objective"] for point in record["trajectory"])]
    assert (record["status"], record["vehicles"], len(objectives)) == ("feasible", 1, 3)
    folder = lab.outputs / "runs" / record["key"]
    assert "searching" in (folder / "solver.log").read_text()
    assert not list(folder.glob(".*"))


def test_a_crash_keeps_the_routes_so_far(lab):
    program(lab.folder / "solver", f'printf "{APART}" >$1', "exit 2")
    assert lab.run(*ON_FILE, "formulation.argv=[./solver,{solution}]").code == 1
    [record] = lab.records()
    assert (record["status"], record["vehicles"]) == ("error", 2)
    assert record["message"] == "the program left with exit status 2"


def start_with_an_orphan(lab, work, *overrides):
    """The orphan has left the program's session, and is deaf to SIGTERM."""
    code = (
        "import os, signal, time; os.fork() and os._exit(0); os.setsid();"
        f" signal.signal(15, signal.SIG_IGN); {work};"
        " open('ready', 'w').write(str(os.getpid())); os.rename('ready', 'pid'); time.sleep(999)"
    )
    lines = [f'printf "{APART}" >$1', shlex.join([sys.executable, "-S", "-c", code])]
    program(lab.folder / "solver", *lines, f"trap 'printf \"{TOGETHER}\" >$1' TERM", "sleep 999")
    return lab.start_run(*ON_FILE, "formulation.argv=[./solver,{solution}]", *overrides)


def orphan_of(lab, command):
    until((lab.folder / "pid").exists, command)
    return psutil.Process(int((lab.folder / "pid").read_text()))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process adopt orphans")
class TestTheWholeTree:
    def test_is_ended_at_the_limit_and_its_cpu_time_counts(self, lab):
        work = "any(time.process_time() > 0.3 for _ in iter(int, 1))"
        orphan = orphan_of(lab, command := start_with_an_orphan(lab, work, "limits.time=4"))
        assert lab.wait(command).code == 0
        [record] = lab.records()
        assert is_gone(orphan)
        assert (record["vehicles"], record["details"]["program_stopped"]) == (1, 1)
        assert record["cpu_seconds"] >= 0.3

    def test_is_ended_on_ctrl_c(self, lab):
        orphan = orphan_of(lab, command := start_with_an_orphan(lab, "pass"))
        os.kill(command.pid, signal.SIGINT)
        assert lab.wait(command).code == 130
        until(lambda: is_gone(orphan), seconds=20)

    def test_keeps_to_the_memory_cap(self, lab):
        command = start_with_an_orphan(lab, "held = b'x' * 7 * 10**8", "limits.memory_gb=0.7")
        assert lab.wait(command).code == 1
        [record] = lab.records()
        assert (record["status"], record["vehicles"]) == ("killed", 2)
        assert record["peak_memory_mb"] > 700


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        ("null", "formulation.argv must name the program"),
        ("sh {solution}", "must be a list of words"),
        ("[sh,{instance}]", "and then {solution}"),
        ("[./absent,{solution}]", "there is no program './absent'"),
        ("[mine/diary.py,{solution}]", "is not executable"),
    ],
)
def test_a_bad_command_is_refused_before_any_run(lab, argv, message):
    done = lab.run("formulation=command", f"formulation.argv={argv}")
    assert (done.code, message in done.err, lab.outputs.exists()) == (2, True, False), done.err


def test_words_stay_as_they_are_typed(lab):
    program(lab.folder / "solver", 'shift; printf "%s|" "$@" >words')
    argv = "[./solver, {solution}, 007, 1e3,true,é (1),'a,b',$HOME;*,--t=${limits.threads}]"
    assert lab.run("formulation=command", f"formulation.argv={argv}").code == 0
    assert (lab.folder / "words").read_text() == "007|1e3|true|é (1)|a,b|$HOME;*|--t=1|"


def test_the_original_file_is_given_only_if_it_states_the_problem(lab):
    shutil.copy(SAMPLES / LI_LIM, lab.folder / "tiny.txt")
    program(lab.folder / "solver", f'cmp $1 {SAMPLES / LI_LIM} && printf "{APART}" >$2')
    run = ["formulation=command", "formulation.argv=[./solver,{original},{solution}]"]
    lab.run("-m", *run, "instance=file", "instance.path=tiny.txt", "instance.widen=0,null,5")
    lab.run(*run)
    assert [r["status"][0] for r in lab.records()] == ["u", "f", "u", "u"]
    assert "there is no {original}" in lab.records()[0]["message"]

    lab.pdptw("archive", "study.zip")
    (lab.folder / "tiny.txt").unlink()
    assert lab.pdptw("reproduce", "study.zip", "again").code == 0
    assert [*pdptw.load_runs(lab.folder / "again")["status"]].count("feasible") == 1


def test_its_files_are_in_the_key_and_in_the_archive(lab):
    """One program is on the PATH, and one is a script that needs a neighbour and a parameter."""
    lab.environment["PATH"] = f"{lab.folder / 'bin'}{os.pathsep}{os.environ['PATH']}"
    away = lab.folder.with_name(f"{lab.folder.name}-away")
    installed = program(lab.folder / "bin/installed", f'printf "{APART}" >$1')
    helper = program(away / "helper", 'cat "${1#--plan=}"')
    (script := away / "search.sh").write_text('"$(dirname $0)/helper" $2 >$1; echo x >>$3\n')
    (plan := away / "plan.txt").write_text("+1 -1 +2 -2")
    argv = f"[installed,{{solution}}],[sh,{script},{{solution}},--plan={plan},calls.log]"

    def new_runs(edited=None):
        if edited:
            edited.write_text(edited.read_text() + "\n")
        before = {record["finished_at"] for record in lab.records()}
        assert lab.run("-m", *ON_FILE, f"formulation.argv={argv}").code == 0
        return sum(record["finished_at"] not in before for record in lab.records())

    edits = (None, None, installed, script, helper, plan)
    assert ([*map(new_runs, edits)], len(lab.records())) == ([2, 0, 1, 1, 1, 1], 5)

    assert lab.pdptw("archive", "study.zip").code == 0
    shutil.rmtree(away)
    installed.unlink()
    done = lab.pdptw("reproduce", "study.zip", "again")
    assert (done.code, "another hash" in done.out) == (0, False), done.out
    assert sorted(pdptw.load_runs(lab.folder / "again")["vehicles"]) == [1, 2]


@pytest.mark.parametrize(
    ("argv", "archived"),
    [
        (["python3", "-m", "pkg"], {"pkg/__init__.py", "pkg/__main__.py", "moves.py", "best.txt"}),
        ([sys.executable, "moves.py", "--api-key-file", "a.txt"], {"moves.py", "best.txt"}),
        (["env", "A=1", "sh", "-c", "./solver <a.txt"], {"solver", "a.txt"}),
    ],
)
def test_the_files_of_a_command(tmp_path, monkeypatch, argv, archived):
    monkeypatch.chdir(tmp_path)
    program(tmp_path / "solver")
    (tmp_path / "pkg").mkdir()
    texts = {"pkg/__main__.py": "from moves import *", "moves.py": "best = open('best.txt')"}
    for name in (*texts, "pkg/__init__.py", "best.py", "best.txt", "a.txt"):
        (tmp_path / name).write_text(texts.get(name, ""))
    files = command_files(Choice.of("formulation", "command", {"argv": argv}))
    assert {name for name in files if not name.startswith("inputs/")} == archived


def test_skipping_preprocessing_rules_out_no_detour(tmp_path):
    best = pdptw.solve(instance := case("detour_is_faster"))
    result = solved(tmp_path, f'echo "{best}" >$1', instance=instance)
    assert (result.status, result.objective) == ("feasible", best.objective)


def test_a_glob_over_formulations_passes_over_it():
    jobs = read_request(Composer(), ["formulation=glob(*mm*)"], multirun=True).jobs
    assert [job.formulation.name for job in jobs] == ["two_index_fmm"]


def test_a_program_that_is_rebuilt_during_a_sweep_is_not_run_under_its_old_key(lab):
    program(lab.folder / "solver", f'printf "{APART}" >$1', 'echo "# rebuilt" >>solver')
    lab.run("-m", *ON_FILE, "formulation.argv=[./solver,{solution}]", "seed=0,1")
    assert [record["status"] for record in lab.records()] == ["feasible", "error"]
    assert "the code has changed" in lab.records()[1]["message"]
