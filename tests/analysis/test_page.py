import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from pdptw_exp.analysis import figures, page, run_views
from pdptw_exp.analysis.published import published_values
from pdptw_exp.analysis.report import build_report
from pdptw_exp.analysis.runs import load_study
from pdptw_exp.analysis.sketch import read_sketch
from pdptw_exp.experiment.tracking import Links
from tests.analysis.records import store, store_instance

BROWSER = shutil.which("chromium")
AA30 = published_values().query("name == 'AA30'").iloc[0]

READER = """<script>
const all = (query) => [...document.querySelectorAll(query)];
const filter = document.querySelector("#runs input");
const found = (words) => {
  filter.value = words;
  filter.oninput();
  return all("#runs tbody tr:not([hidden])").length;
};
const seen = { whole: found("two_index highs"), part: found("two_ind highs") };
document.querySelector("#runs th:nth-child(2) button").click();
// The address names a run, which is open from the start.
seen.day = dialog.innerText.replace(/\\s+/g, " ");
seen.orders = all(".schedule .order").map((name) => name.textContent);
seen.tips = all(".map title, .schedule title").map((tip) => tip.textContent);
seen.csv = decodeURIComponent(dialog.querySelector("a[download='schedule.csv']").href);
all("#instances tbody tr:first-child a")[0].click();
dispatchEvent(new HashChangeEvent("hashchange"));
seen.address = location.hash;
seen.text = document.querySelector("dialog").innerText.replace(/\\s+/g, " ");
seen.link = document.querySelector(".mlflow a").href;
seen.numbers = all(".map .number").map((number) => number.textContent);
seen.colours = new Set(all(".map polyline").map((line) => line.getAttribute("stroke"))).size;
seen.steps = document.querySelector("[data-name=Bound]").getAttribute("d").replace(/[^A-Z]/g, "");
dispatchEvent(new Event("beforeprint"));
seen.widths = all("#instances .part").map((part) => part.offsetWidth);
seen.printed = all("#instances .part .group").map((heading) => heading.textContent);
dialog.close();
document.body.textContent = JSON.stringify(seen);
</script>"""


def browse(folder, *arguments):
    if BROWSER is None:
        pytest.skip("chromium is not installed")
    command = [BROWSER, "--headless", "--disable-gpu", "--no-first-run", "--disable-sync"]
    command += ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={folder / 'browser'}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120).stdout


def store_day(folder, served):
    """A plan with clock times that leaves one order out, stored with no plan files."""
    ids = [f"<i>order {number}" for number in range(served)]
    stop = {"location": 0, "window": [720, 900]}
    request = {"load": 1, "pickup": stop, "delivery": stop, "penalty": 9}
    instance = {"locations": [[0, 0]], "fleet": [{"capacity": 1, "id": "van"}], "clock": True}
    instance["requests"] = [request | {"id": name} for name in (*ids, "=forgotten")]
    stops = [
        {"request": name, "action": action, "start": 780.0, "load": load}
        for name in ids
        for action, load in (("pickup", 1), ("delivery", 0))
    ]
    routes = [{"vehicle_type": 0, "stops": stops, "departure": 770.0, "return": 790.0}]
    run = store(folder, "a", "day", key="the day", routes=routes, unserved=["=forgotten"])
    (run / "instance.json").write_text(json.dumps(instance))


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What a reader finds in the page."""
    folder = tmp_path_factory.mktemp("outputs")
    store_day(folder, 2)
    stops = [{"request": "r", "action": "pickup", "start": 1.0, "load": 5}]
    fields = {
        **{"status": "feasible", "objective": 1.02 * AA30["objective"], "bound": 300.0},
        **{"lp_bound": 400.0, "instance_hash": AA30.name, "vehicles": 14},
        "routes": [{"vehicle_type": 0, "stops": stops}] * 14,
        "trajectory": [{"seconds": 0.5, "objective": None, "bound": 100.0}],
    }
    store_instance(store(folder, "a", "AA30", key="first", **fields))
    (folder / "runs/first/plan.txt").write_text("Vehicle 1 (<b>van</b>): leaves 08:00")
    (folder / "runs/first/schedule.csv").write_text("vehicle")
    for formulation in ("two_index", "two_index_fmm"):
        for instance in "stuvwxyz":
            store(folder, formulation, instance)
    links = Links("https://me:secret@example.org/", {"first": "/#/experiments/1/runs/f00"})
    text = "".join(page.render(build_report(load_study(folder), ""), [[]], links))
    assert "secret" not in text
    (folder / "page.html").write_text(text + READER, encoding="utf-8")
    dom = browse(folder, "--dump-dom", f"{(folder / 'page.html').as_uri()}#run=the%20day")
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))


def test_a_run_opens_with_its_map_its_bounds_and_its_gap_to_the_published_value(seen):
    assert "AA30: a highs" in seen["text"]
    assert "To published (%) 2.00" in seen["text"]
    assert "The LP is solved apart" in seen["text"]
    assert seen["link"] == "https://example.org/#/experiments/1/runs/f00"
    assert (seen["numbers"], seen["colours"]) == ([str(n) for n in range(1, 15)], 14)
    assert seen["steps"] == "MHV"
    assert "Vehicle 1 (<b>van</b>): leaves 08:00" in seen["text"]


def test_a_run_has_an_address_a_date_and_a_schedule_with_names_and_clock_times(seen):
    assert seen["address"] == "#run=first"
    assert "day: a highs Finished 2026-01-01 00:00:00 UTC" in seen["day"]
    assert "Vehicle 1 (van): 12:50 to 13:10" in seen["day"]
    assert seen["orders"] == ["<i>order 0", "<i>order 1"]
    tip = "Vehicle 1: pickup of <i>order 0 at 13:00 (from 12:00 until 15:00), load 1"
    assert sum(tip in each for each in seen["tips"]) == 2  # on the map and in the chart


def test_what_is_left_out_heads_the_view_and_is_in_the_download(seen):
    assert seen["day"].index("Left out: =forgotten") < seen["day"].index("Schedule")
    assert "\ufeffvehicle,request" in seen["csv"]
    assert ",'=forgotten,left out," in seen["csv"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_a_printed_plan_has_each_stop_once_and_no_other_part_of_the_report(tmp_path):
    store_day(tmp_path, 70)
    text = "".join(page.render(build_report(load_study(tmp_path), ""), [[]], Links()))
    (tmp_path / "page.html").write_text(text, encoding="utf-8")
    address = f"{(tmp_path / 'page.html').as_uri()}#run=the%20day"
    browse(tmp_path, f"--print-to-pdf={tmp_path / 'plan.pdf'}", "--no-pdf-header-footer", address)
    command = ["pdftotext", "-layout", tmp_path / "plan.pdf", "-"]
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    assert re.findall(r"order (\d+) +pickup", printed) == [str(n) for n in range(70)]
    assert (printed.count("day: a highs"), printed.count("Audit")) == (1, 0)


def test_the_page_holds_the_latest_plans_where_all_are_too_many(tmp_path, monkeypatch):
    monkeypatch.setattr(run_views, "_STOPS_ON_A_PAGE", 4)
    for key in "abc":
        store_instance(store(tmp_path, key, key=key))
    assert set(run_views._plans_by_run(tmp_path, load_study(tmp_path).runs)) == {"b", "c"}


def test_the_filter_prefers_whole_words(seen):
    assert (seen["whole"], seen["part"]) == (8, 16)


def test_a_wide_table_is_printed_in_parts(seen):
    assert seen["printed"] == ["a highs", "two_index highs", "two_index_fmm highs"]
    assert max(seen["widths"]) <= 1300


def test_a_configuration_keeps_its_look_between_settings(tmp_path):
    for formulation, limit in (("a", 1), ("b", 1), ("b", 2)):
        store(tmp_path, formulation, config={"limits.time": limit}, experiments=[f"e{limit}"])
    sections = build_report(load_study(tmp_path), "").sections
    (a, b), (later_b,) = (figures._lines(section.runs).values() for section in sections)
    assert a != b == later_b
    assert sections[1].origin == "From the experiment e2."


def test_a_thinned_curve_keeps_its_ends_and_invents_no_point():
    points = np.array([[t, np.nan if t < 5 else 200.0 - t, t] for t in range(100)])
    dropped, text = run_views._curve(points, 20)
    flat = json.loads(text)
    assert (dropped, flat[:3], flat[-3:]) == (80, [0, None, 0], [99, 101, 99])
    assert flat[::3] == flat[2::3]


@pytest.mark.parametrize(
    ("change", "apart"),
    [
        ({"locations": None, "distance": [[0, 5, 6], [5, 0, 5], [6, None, 0]]}, 5),
        ({"locations": [[60, 0], [60, 2], [60, 4]], "coordinates": "lat_lon"}, 1),
        ({"fleet": [{"end": "open"}]}, 5),
    ],
)
def test_every_kind_of_instance_has_a_map(tmp_path, change, apart):
    store_instance(run := store(tmp_path))
    instance = json.loads((run / "instance.json").read_text()) | change
    del instance["requests"][0]["pickup"]["window"]
    (run / "instance.json").write_text(json.dumps(instance))
    stops = json.loads(read_sketch(tmp_path, run.name).drawing)["stops"]
    (x, y), (to_x, to_y) = stops["+r"][0], stops["-r"][0]
    assert np.hypot(to_x - x, to_y - y) == pytest.approx(apart)
