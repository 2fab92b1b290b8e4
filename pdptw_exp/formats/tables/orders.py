"""Makes an instance of the tables of requests and of the fleet."""

from collections.abc import Mapping
from dataclasses import replace

from ...problem.errors import InputError
from ...problem.instance import Instance
from ..draft import Draft, Options
from ..limits import MAX_REQUESTS, require_at_most
from ..wording import listed, suggestion
from .account import Units, give_account
from .columns import Table
from .conversion import check_costs, settle_amounts, settle_lengths, settle_times
from .matrix import Matrix
from .names import (
    ADDRESSES,
    FLEET_COLUMNS,
    IN_BOTH_TABLES,
    MATRICES,
    REQUEST_COLUMNS,
    WINDOW_ENDS,
    normal_name,
    standard_name,
    unnumbered,
)
from .places import Places
from .plausibility import warn_of_implausible, warn_of_totals
from .rows import Rows
from .rule_cells import skills_of
from .sheet import Cell
from .sources import Sheets
from .times import Times
from .units import KILOMETRES, MEASURES, unit_in
from .unused import warn_of_unused_columns, warn_of_unused_sheets

# The rule that each of these options sets, whatever the tables say.
_OVERRIDES = {"vehicle_cost": "fixed_cost", "vehicles": "count"}


def instance_from(sheets: Sheets, columns: object, options: Options, name: str) -> Instance:
    """``columns`` maps our names of columns to the user's titles."""
    spare_sheets = warn_of_unused_sheets(sheets)
    renamed = _checked_renaming(columns)
    requests = Table(sheets.read["requests"], REQUEST_COLUMNS, "load", renamed)
    require_at_most(MAX_REQUESTS, len(requests.rows), "requests")
    warn_of_totals(requests)
    fleet = Table(sheets.read["fleet"], FLEET_COLUMNS, "capacity", renamed)
    tables = requests, fleet
    for key in IN_BOTH_TABLES:
        if key in renamed and not any(table.is_renamed(key) for table in tables):
            raise InputError(
                f"instance.columns.{key} is {renamed[key]!r}, but no column has that title"
            )
    places = Places(requests, any(kind in sheets.read for kind in MATRICES))
    for table in tables:
        places.demote_spare_columns(table)
    labels = _cells(tables, ("_location",))
    matrices = {
        k: Matrix(sheets.read[k], labels, k == "time") for k in MATRICES if k in sheets.read
    }
    dimensions = _dimensions(requests, fleet)
    units = _settle_units(tables, matrices, dimensions, places, options.speed is not None)

    times = Times(_cells(tables, WINDOW_ENDS))
    skills = skills_of(requests, fleet)
    fleet_rows = Rows(fleet, list(dimensions.values()), skills[fleet], times, places)
    vehicle_types = fleet_rows.fleet()
    request_rows = Rows(requests, list(dimensions), skills[requests], times, places)
    orders = request_rows.requests([vehicles.shift for vehicles in vehicle_types])
    uses = {
        "skills": skills[requests],
        "timing": fleet_rows.uses_timing or request_rows.uses_timing,
    }
    rules = [rule for rule, is_used in uses.items() if is_used]
    given = {kind: matrix.read(places.labels) for kind, matrix in matrices.items()}
    if "distance" not in given and places.points is None:
        given, units = {"distance": given["time"]}, units._replace(length=units.time)
        if options.speed is not None:
            raise InputError("there is a speed and a time matrix too: leave one of them out")
    names = tuple(load.removeprefix("load_") for load in dimensions)
    draft = Draft(
        orders,
        vehicle_types,
        places.points,
        given.get("distance"),
        given.get("time"),
        name,
        coordinates=places.coordinates,
        clock=times.clock,
        load_names=() if names == ("load",) else names,
        rules={rule: {} for rule in rules},
    )
    instance = options.apply(draft)

    entries = {kind: matrix.entries for kind, matrix in matrices.items()}
    unread = [sheet.name for sheet in sheets.unread]
    give_account(instance, requests, fleet, entries, units, unread, rules)
    overridden = [
        _OVERRIDES.get(k, k) for k, value in options.shared().items() if value is not None
    ]
    warn_of_unused_columns(requests, fleet, spare_sheets, overridden, bool(times.clock))
    if unlimited := [load for load, room in dimensions.items() if fleet.is_empty(room)]:
        fleet.sheet.warn(
            f"the fleet has no {listed([dimensions[load] for load in unlimited], last='or')}, so a"
            " vehicle can carry any load: if that is meant, write inf there"
        )
    if "time" not in matrices and options.speed is None and units.time and units.length:
        requests.sheet.warn(
            f"travel times are taken to equal the distances in {units.length.name}: set"
            " instance.speed (--speed) in km/h, or add a time matrix"
        )
    # These warnings name rows, and dealing the vehicles to depots leaves no type for each row.
    as_listed = instance if options.depots is None else replace(options, depots=None).apply(draft)
    warn_of_implausible(as_listed, requests, fleet)
    return instance


def _checked_renaming(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping):
        raise InputError(f"instance.columns must map our names to your titles, not {columns!r}")
    renamed = {standard_name(normal_name(str(name))): str(title) for name, title in columns.items()}
    known = dict.fromkeys(REQUEST_COLUMNS + FLEET_COLUMNS + ADDRESSES)
    for name in renamed:
        if unnumbered(name) not in known and not name.startswith(("load_", "capacity_")):
            raise InputError(
                f"instance.columns.{name} is not a known column: {suggestion(name, known)}"
            )
    return renamed


def _cells(tables: tuple[Table, Table], endings: tuple[str, ...]) -> list[Cell]:
    return [cell for table in tables for column in table.ending(endings) for cell in column.cells]


def _settle_units(
    tables: tuple[Table, Table],
    matrices: Mapping[str, Matrix],
    dimensions: Mapping[str, str],
    places: Places,
    has_speed: bool,
) -> Units:
    requests, fleet = tables
    is_geographic = places.coordinates == "lat_lon"
    check_costs(tables)
    length = settle_lengths(tables, matrices, has_speed)
    return Units(
        settle_times(tables, matrices, has_speed, on_roads=is_geographic or bool(matrices)),
        KILOMETRES if is_geographic and "distance" not in matrices else length,
        [
            settle_amounts(requests.columns[load], fleet.columns.get(room), (load, room))
            for load, room in dimensions.items()
        ],
    )


def _dimensions(requests: Table, fleet: Table) -> dict[str, str]:
    """The column of each load, with that of its capacity."""
    loads, rooms = sorted(requests.amounts()), sorted(fleet.amounts())
    if not loads:
        raise requests.missing("load")
    pairs = {load: load.replace("load", "capacity", 1) for load in loads}
    if len(loads) == len(rooms) == 1 and (loads == ["load"] or rooms == ["capacity"]):
        return {loads[0]: rooms[0]}
    spare = [room for room in rooms if room not in pairs.values()]
    for load in loads:  # load_t goes with capacity_kg
        alike = [room for room in spare if _measure(room) == _measure(load) is not None]
        if pairs[load] not in rooms and len(alike) == 1:
            pairs[load] = alike[0]
            spare.remove(alike[0])
    lone = [load for load in loads if rooms and pairs[load] not in rooms]
    for table, names, other in ((requests, lone, fleet), (fleet, spare, requests)):
        for name in names:
            if "load" not in loads or "capacity" not in rooms or table.is_renamed(name):
                raise other.missing(name.replace(table.amount, other.amount, 1))
            table.demote(name)  # such as load_type
    return {load: room for load, room in pairs.items() if load not in lone}


def _measure(name: str) -> str | None:
    unit = unit_in(name, MEASURES)
    return unit and unit.kind
