import io
import subprocess
import sys
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.colors import to_hex
from matplotlib.text import Text

from pdptw_exp.plotting import fonts, route_map, schedule_chart, style
from pdptw_exp.plotting.layout import points_from
from pdptw_exp.problem.check import Schedule, check
from pdptw_exp.problem.instance import Instance, Request, Stop, VehicleType, euclidean
from pdptw_exp.problem.route import Route
from pdptw_exp.verification.hard_cases import hard_cases
from tests.formats.tiny import LI_LIM, SIDE_CONSTRAINTS, clean


def schedules(instance, *routes):
    return check(instance, [Route(0, nodes) for nodes in routes]).schedules


def test_the_map_follows_the_route_and_greys_what_it_leaves_out():
    instance = clean(LI_LIM)
    out, home, pickups, _ = route_map(instance, schedules(instance, (0, 2))).axes[0].collections

    assert out.get_segments()[0].tolist() == [[0, 0], [3, 4], [3, 0]]
    assert home.get_segments()[0].tolist() == [[3, 0], [0, 0]]
    assert list(map(to_hex, pickups.get_facecolors())) == [style.colour(0), style.GREY]


def test_each_route_has_its_number_and_a_colour_of_its_own():
    instance = clean(LI_LIM)
    driven = [Schedule(0, ()), *schedules(instance, (0, 2), (1, 3))]
    ringed = [text for text in route_map(instance, driven).axes[0].texts if text.get_bbox_patch()]

    assert [text.get_text() for text in ringed] == ["2", "3"]
    assert to_hex(ringed[0].get_bbox_patch().get_edgecolor()) == style.colour(1)
    assert len({style.colour(route) for route in range(150)}) == 150


def test_the_chart_shows_starts_and_marks_the_late_one():
    instance = clean(LI_LIM)
    first, second = instance.requests
    first = replace(first, pickup=replace(first.pickup, window=(0, 4)))
    instance = replace(instance, requests=(first, second))
    driven = [Schedule(0, ()), *schedules(instance, (0, 2, 1, 3))]
    axes = schedule_chart(instance, driven).axes[0]

    pickups = axes.collections[1]
    assert pickups.get_offsets()[0].tolist() == [5, 0]
    assert list(map(to_hex, pickups.get_facecolors())) == [style.FAULT, style.colour(1)]
    assert axes.texts[0].get_text().strip() == "Vehicle 2"


def test_the_map_shows_a_request_left_out():
    instance = clean(SIDE_CONSTRAINTS)
    axes = route_map(instance, schedules(instance, (0, 2))).axes[0]

    assert axes.get_title("left").endswith("1 route, 1 request left out for 12.5")
    assert axes.collections[-1].get_segments()[0].tolist() == [[6, 8.5], [-2.25, 8]]


def test_the_chart_shows_a_late_departure_the_limits_and_the_loads():
    instance = clean(SIDE_CONSTRAINTS)
    axes = schedule_chart(instance, schedules(instance, (0, 2))).axes[0]
    *_, depots, _, ticks = axes.collections

    assert depots.get_offsets().tolist() == [[40, 0], [78, 3]]
    assert [tick[0, 0] for tick in ticks.get_segments()] == [75, 100]
    assert {"10, 1", "0, 0"} <= {text.get_text() for text in axes.texts}


def test_the_chart_marks_what_breaks_a_side_constraint():
    def deliveries(instance, nodes):
        marks = schedule_chart(instance, schedules(instance, nodes)).axes[0].collections[2]
        return [to_hex(colour) == style.FAULT for colour in marks.get_facecolors()]

    assert deliveries(clean(SIDE_CONSTRAINTS), (0, 1, 3, 2)) == [False, False]
    assert deliveries(clean(SIDE_CONSTRAINTS), (0, 1, 2, 3)) == [True, False]
    assert deliveries(clean(SIDE_CONSTRAINTS, max_ride=12), (0, 1, 3, 2)) == [False, True]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [route_map, schedule_chart])
@pytest.mark.parametrize(
    "name", ["no_requests", "equal_times_order", "detour_is_faster", "epoch_times"]
)
def test_awkward_instances_and_names_are_drawn(draw, name):
    instance = next(case for case in hard_cases() if case.name == name).load()
    requests = [replace(request, id=f"$\\{request.id}$") for request in instance.requests]
    instance = replace(instance, name=r"$\no$ maths", requests=requests)
    picture = io.BytesIO()

    driven = schedules(instance, range(2 * len(requests)))
    draw(instance, driven).savefig(picture, format="png", dpi=30)
    assert picture.getvalue().startswith(b"\x89PNG")


@pytest.mark.parametrize("size", [3, 20, 500])
def test_a_layout_recovers_points_in_the_plane(size):
    distance = euclidean(np.random.default_rng(0).random((size, 2)))

    assert np.allclose(euclidean(points_from(distance)), distance)


def test_a_forbidden_arc_does_not_squeeze_the_layout():
    distance = euclidean(np.random.default_rng(0).random((20, 2)))
    distance[0, 1] = distance[1, 0] = 1e9

    assert np.abs(points_from(distance)).max() < 2


def test_matplotlib_is_imported_only_to_draw():
    code = "import sys, pdptw_exp.plotting; sys.exit('matplotlib' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_map_of_degrees_keeps_true_proportions_and_an_open_route_ends_at_its_last_stop():
    points = [(60, 179.9), (60.1, -179.9), (59.9, 179.8)]
    request = Request("a", 1, Stop(1, (480, 540)), Stop(2))
    fleet, drives = [VehicleType(end="open")], 30 * (1 - np.eye(3))
    instance = Instance(
        "day", [request], fleet, drives, drives, points, coordinates="lat_lon", clock=True
    )
    schedules = check(instance, [Route(0, (0, 1))]).schedules
    (axes,) = route_map(instance, schedules).axes
    assert axes.get_aspect() == pytest.approx(2)
    (way,), (home,) = (lines.get_segments() for lines in axes.collections[:2])
    assert way[:, 0].tolist() == pytest.approx([179.9, 180.1, 179.8])
    assert home.tolist() == [way[-1].tolist()] * 2
    (axes,) = schedule_chart(instance, schedules).axes
    assert "08:30" in [label.get_text() for label in axes.get_xticklabels()]


def shuttle_day(trips, name="T{}", **changes):
    """Two vans take turns to bring one rider from home to the clinic, from 08:00 on."""
    points = [(0, 0), (3, 0), (0, 4), (3, 4)]
    clinic = Stop(3, extra=(("address", "Clinic"),))
    requests = [
        Request(name.format(k), 1, Stop(1 + k % 2, (480 + 5 * k, None)), clinic, penalty=9)
        for k in range(trips)
    ]
    drives, fleet = euclidean(points), [VehicleType(id="van")]
    instance = Instance("day", requests, fleet, drives, drives, points, clock=True)
    instance = replace(instance, **changes)
    routes = [[n for k in range(van, trips - 1, 2) for n in (k, trips + k)] for van in (0, 1)]
    return instance, schedules(instance, *routes)


def texts(artist):
    return [text.get_text().strip() for text in artist.findobj(Text)]


def png(figure):
    figure.savefig(picture := io.BytesIO(), format="png", dpi=30)
    return picture.getvalue()


@pytest.mark.parametrize(("trips", "times_named"), [(25, 2), (120, 1)])
def test_the_chart_names_vehicles_and_orders_and_spans_only_the_day(trips, times_named):
    instance, driven = shuttle_day(trips)
    figure = schedule_chart(instance, driven)
    shown, (first, last) = texts(figure), figure.axes[0].get_xlim()

    assert {"Vehicle 1 (van)", "Vehicle 2 (van)", f"Left out: T{trips - 1}"} <= set(shown)
    assert {shown.count(f"T{k}") for k in range(trips - 1)} == {times_named}
    assert first < 480 < 480 + 5 * (trips - 2) < last < first + 1.15 * 5 * trips


def test_a_large_chart_marks_a_late_stop():
    instance, _ = shuttle_day(70)
    late = replace(instance.requests[0], delivery=Stop(3, (0, 481)))
    instance, driven = shuttle_day(70, requests=(late, *instance.requests[1:]))
    _, _, deliveries = schedule_chart(instance, driven).axes[0].collections

    assert [to_hex(each) for each in deliveries.get_facecolors()].count(style.FAULT) == 1


def test_trips_between_a_few_places_get_a_map_for_each_vehicle():
    first, second, rest = route_map(*shuttle_day(13)).axes

    assert first.get_title("left") == "Vehicle 1 (van): 12 stops"
    assert {"1, 3, 5,\n7, 9, 11", "2, 4, 6,\n8, 10, 12", "Clinic"} <= set(texts(second))
    assert {"On no route", "T12"} <= set(texts(rest))


def test_the_names_of_close_stops_do_not_cover_one_another():
    instance, driven = shuttle_day(3, locations=[(0, 0), (9, 9), (9.05, 9), (0, 9)])
    (axes,) = route_map(instance, driven).axes
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts if "T" in text.get_text()]

    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]


@pytest.mark.parametrize("draw", [route_map, schedule_chart])
def test_a_users_matplotlibrc_changes_nothing(draw):
    day = shuttle_day(3, name="$a_{}^$")
    own = {"text.usetex": True, "font.size": 30, "axes.facecolor": "k", "savefig.bbox": "tight"}
    with mpl.rc_context(own | {"font.sans-serif": ["STIXGeneral"], "xtick.color": "r"}):
        picture = png(draw(*day))
        assert mpl.rcParams["text.usetex"]

    assert picture == png(draw(*day))


@pytest.fixture
def only_matplotlibs_fonts(monkeypatch):
    own = [f for f in font_manager.fontManager.ttflist if f.fname.startswith(mpl.get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    fonts._families_for.cache_clear()
    yield
    fonts._families_for.cache_clear()


@pytest.mark.filterwarnings("error")
@pytest.mark.usefixtures("only_matplotlibs_fonts")
@pytest.mark.parametrize("draw", [route_map, schedule_chart])
def test_a_character_comes_from_any_font_that_has_it_and_is_never_a_box(draw):
    found = draw(*shuttle_day(3, name="の{}"))  # of Matplotlib's fonts, only STIX has it
    with pytest.warns(UserWarning, match="no installed font has, like '京'"):
        lacking = draw(*shuttle_day(3, name="東京{}"))

    assert "の1" in texts(found)
    assert "??1" in texts(lacking)
    assert "no installed font" in lacking.get_suptitle()
    assert png(found) != png(lacking)  # Matplotlib would warn of each box
