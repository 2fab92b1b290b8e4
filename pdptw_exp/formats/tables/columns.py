"""A table's columns, each read as a rule or carried to the plan."""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher

from ...problem.errors import InputError
from ...problem.instance import OPEN, Extra
from .header import find_header
from .names import (
    ADDRESSES,
    COSTS,
    DURATIONS,
    IN_BOTH_TABLES,
    RULES,
    WINDOW_ENDS,
    data_key,
    is_timing,
    normal_name,
    options,
    standard_name,
    unnumbered,
    without_unit,
)
from .numbers import is_no_limit
from .sheet import Cell, Column, Sheet, letters
from .times import range_ends
from .units import bare_unit
from .workbook import UNCALCULATED

_WITH_UNIT = re.compile(r"([€$£]?) ?([0-9][0-9.,' ]*?) ?([^0-9.,' ].*)?")


class Table:
    """The rows below a sheet's header: the early row that names the most ``known`` columns.

    ``amount`` is the one that may be split by dimension, as ``load`` into ``load_kg`` and
    ``load_m3``. ``renamed`` has the user's own title for some names.

    Attributes
    ----------
    columns
        Those that are read, by our name for each.
    data
        The columns such as ``data_NAME``, by their side and name.
    above
        The cells above the header.
    """

    def __init__(
        self, sheet: Sheet, known: tuple[str, ...], amount: str, renamed: Mapping[str, str]
    ) -> None:
        self.sheet, self.known, self.amount = sheet, known, amount
        self._renamed = {
            name: title
            for name, title in renamed.items()
            if self._is_known(name) or (name in ADDRESSES and amount == "load")
        }
        meant = set(map(normal_name, self._renamed.values())) - {""}
        header = find_header(
            sheet, lambda title: normal_name(title) in meant or bool(self._name(title)), amount
        )
        if header is None:
            raise sheet.error(
                f"no row names the columns, which are {', '.join(known)}:"
                " `pdptw template` writes an example"
            )
        self._header, self._titles = header.rows[-1], header.titles
        self.above = [c for row in sheet.rows if row < header.rows[0] for c in sheet.cells(row)]
        # A header may be there again on each printed page.
        again = [sheet.rows[row] for row in header.rows]
        self.rows = [n for n, row in sheet.rows.items() if n > self._header and row not in again]
        if not self.rows:
            raise self.error("no row follows the header")
        self._position = {row: position for position, row in enumerate(self.rows)}
        self._refuse_cells_past_the_header()
        self._places = self._match_titles()
        self._addresses = {self._places.pop(n): n for n in ADDRESSES if n in self._places}
        self.columns = {name: self._rule_column(name) for name in self._places}
        self.known += tuple(name for name in self.columns if unnumbered(name) != name)
        self.data = self._data_columns()
        self._refuse_misspelt_columns()

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def cell(self, row: int, name: str) -> Cell:
        """A column that is not there has empty cells."""
        if (column := self.columns.get(name)) is None:
            return Cell(None, self.sheet, row, len(self._titles), name)
        return column.cells[self._position[row]]

    def column(self, name: str) -> list[Cell]:
        return self.columns[name].cells if name in self else []

    def is_empty(self, name: str) -> bool:
        return all(cell.value is None for cell in self.column(name))

    def is_renamed(self, name: str) -> bool:
        return name in self._renamed and bool(self._titled(self._renamed[name]))

    def ending(self, endings: tuple[str, ...]) -> list[Column]:
        """The columns of one kind, by how our names for them end."""
        names = (name for name in self.columns if name in self.known and name.endswith(endings))
        return [self.columns[name] for name in names]

    def amounts(self) -> list[str]:
        """The names of the columns such as ``load`` and ``load_NAME``."""
        return [name for name in self.columns if name.partition("_")[0] == self.amount]

    def demote(self, name: str) -> None:
        """Makes a column an extra one."""
        del self.columns[name], self._places[name]

    def extra_columns(self) -> list[Column]:
        """Those that no rule reads, and that hold something."""
        read = {*self._places.values(), *(column.heading.column for column in self.data.values())}
        unread = sorted(set(range(len(self._titles))) - read)
        return [column for column in map(self._column, unread) if column.filled]

    def extras(self, side: str | None, sides: tuple[str, ...]) -> list[Extra]:
        """For each row, what the plan shows: of one side by the rest of its title, or of none."""
        by_row: list[list[tuple[str, str]]] = [[] for _ in self.rows]
        names: set[str] = set()
        skills = [self.columns["skills"]] if "skills" in self else []
        for column in (*self.extra_columns(), *self.data.values(), *skills):
            title = self._addresses.get(column.heading.column, column.title)
            first, _, rest = title.replace("_", " ", 1).partition(" ")
            if (first.lower() if rest.strip() and first.lower() in sides else None) == side:
                name = rest.strip() if side else title
                name += f" ({letters(column.heading.column)})" * (name.lower() in names)
                names.add(name.lower())
                for pairs, cell in zip(by_row, column.cells, strict=True):
                    pairs += [(name, cell.text)] * (cell.value is not None)
        return [tuple(pairs) for pairs in by_row]

    def is_address(self, column: Column) -> bool:
        return column.heading.column in self._addresses or normal_name(column.title) in ADDRESSES

    def key(self, column: Column) -> str:
        """What ``instance.columns`` can call a column: its title, unless another has that too."""
        index = column.heading.column
        title = " ".join(column.title.split())
        is_clear = normal_name(title) and self._titled(title) == [index]
        return title if is_clear else f"column {letters(index)}"

    def error(self, cause: str) -> InputError:
        return self.sheet.error(cause, f"row {self._header}")

    def missing(self, name: str) -> InputError:
        return self.error(
            f"there is no column {name} in this header: add it, or name yours with"
            f" {options('column', {name: 'TITLE'})}"
        )

    def _is_known(self, name: str) -> bool:
        return unnumbered(name) in self.known or name.startswith(f"{self.amount}_")

    def _name(self, title: str) -> str:
        """Our name for a title, or nothing."""
        name = standard_name(normal_name(title))
        bare = standard_name(without_unit(name))
        if not self._is_known(name) and bare.endswith((*WINDOW_ENDS, *DURATIONS)):
            name = bare
        return name if self._is_known(name) else ""

    def _titled(self, title: str) -> list[int]:
        """The columns with just this title, or else one like it, or else that letter."""
        for form in (lambda text: text.lower().split(), normal_name):
            if found := [i for i, each in enumerate(self._titles) if form(each) == form(title)]:
                return found if form(title) else []
        letter = title.strip().upper().removeprefix("COLUMN ")
        is_letter = title.strip().lower().startswith("column ")
        return [i for i in range(len(self._titles)) if is_letter and letters(i) == letter]

    def _match_titles(self) -> dict[str, int]:
        """The place of each column that is read. The user's titles come before ours."""
        mapped: dict[str, int] = {}
        for name, title in self._renamed.items():
            found = self._titled(title)
            if found[1:]:
                raise self._heading(found[1]).error(
                    f"column {letters(found[0])} has this title too: say which is {name}, as with"
                    f" {options('column', {name: f'column {letters(found[0])}'})}"
                )
            if not found and name not in IN_BOTH_TABLES:  # which may be meant for the other table
                raise self.error(
                    f"instance.columns.{name} is {title!r}, but no column has that title here"
                )
            mapped |= {name: found[0]} if found else {}
        places: dict[str, int] = {}
        names = ["" if i in mapped.values() else self._name(t) for i, t in enumerate(self._titles)]
        plain = list(map(normal_name, self._titles))
        for index, name in enumerate(names):
            if name != plain[index] and name in plain:  # as max_ride_sec beside max_ride
                continue
            if name == self.amount and names.count(name) > 1:  # as load (kg) and load (m3)
                name = normal_name(self._titles[index].translate(dict.fromkeys(b"()[]", " ")))
            if name in places:
                raise self._heading(index).error(f"column {letters(places[name])} is {name} too")
            if name and name not in mapped:
                places[name] = index
        return dict(sorted((places | mapped).items(), key=lambda pair: pair[1]))

    def _data_columns(self) -> dict[tuple[str | None, str], Column]:
        columns: dict[tuple[str | None, str], Column] = {}
        for index, title in enumerate(self._titles):
            key = None if index in self._places.values() else data_key(title)
            if key is None or (key[0] and self.amount != "load"):
                continue
            if key in columns:
                first = letters(columns[key].heading.column)
                raise self._heading(index).error(f"column {first} is {title} too")
            columns[key] = self._calculated(index)
        return columns

    def _calculated(self, index: int) -> Column:
        column = self._column(index)
        for row in self.sheet.uncalculated.get(index, ()):
            if row in self._position:
                raise self.sheet.cell(row, index, column.title).error(UNCALCULATED)
        return column

    def _rule_column(self, name: str) -> Column:
        column = self._calculated(self._places[name])
        column.cells = [self._unmerged(cell, name) for cell in column.cells]
        if name.endswith(WINDOW_ENDS):
            end = name.endswith("latest")
            twin = name.removesuffix(WINDOW_ENDS[end]) + WINDOW_ENDS[not end]
            if twin not in self._places and any(map(range_ends, column.cells)):
                both = options("column", dict.fromkeys((name, twin), self.key(column)))
                doubt = f"of each range under {column.title!r} only one end is read"
                self.sheet.warn(f"{doubt}: for both, pass {both}")
            column.cells = [
                cell._replace(value=ends[end]) if (ends := range_ends(cell)) else cell
                for cell in column.cells
            ]
        elif name.startswith(self.amount) or name in COSTS:
            _move_unit_to_the_title(column)
        return column

    def _unmerged(self, cell: Cell, name: str) -> Cell:
        """A cell that is merged across two rules holds for both, if it can mean both."""
        first = self.sheet.merged.get((cell.row, cell.column))
        other = next((other for other, index in self._places.items() if index == first), None)
        if first is None or other is None:
            return cell
        source = self.sheet.cell(cell.row, first)
        for kind in (WINDOW_ENDS, ("_service",), ("_location",)):
            if name.endswith(kind) and other.endswith(kind):
                return cell._replace(value=source.value)
        if is_no_limit(source) or source.text.lower() == OPEN:
            return cell
        raise cell.error(f"this cell is merged with that of {other}: give each its own value")

    def _refuse_misspelt_columns(self) -> None:
        """Carried along as an extra column, a misspelt rule would be dropped."""
        absent = [name for name in self.known if name.endswith(RULES) and name not in self]
        absent = [name for name in absent if name != self.amount or not self.amounts()]
        absent = [name for name in absent if not is_timing(name)]  # which few tables have
        for index, title in enumerate(self._titles):
            for meant in absent if not data_key(title) else ():
                if index not in self._places.values() and _resembles(normal_name(title), meant):
                    option = options("column", {meant: self.key(self._column(index))})
                    raise self._heading(index).error(
                        f"did you mean {meant}? If so, rename it or pass {option}; if not, give"
                        " it a less similar title"
                    )

    def _refuse_cells_past_the_header(self) -> None:
        """In a CSV file they come of a stray separator, which shifts the cells before them too."""
        width = max(len(self.sheet.rows[row]) for row in self.rows)
        for row in self.rows if self.sheet.is_text else ():
            if len(self.sheet.rows[row]) > len(self._titles):
                raise self.sheet.cells(row)[-1].error(
                    "this column has no title: does a cell before it hold the separator?"
                )
        self._titles += [""] * (width - len(self._titles))

    def _heading(self, index: int) -> Cell:
        return self.sheet.cell(self._header, index, self._titles[index])

    def _column(self, index: int) -> Column:
        title = self._titles[index]
        cells = [self.sheet.cell(row, index, title) for row in self.rows]
        return Column(self._heading(index), [title], cells)


def _move_unit_to_the_title(column: Column) -> None:
    """Where all cells have the same one, as 5 kg and 12 kg."""
    found = {cell.row: _WITH_UNIT.fullmatch(cell.text[:60]) for cell in column.filled}
    units = {each and (each[1] or each[3]) for each in found.values()}
    if len(units) == 1 and (unit := units.pop()) and bare_unit(unit):
        column.labels.append(f"({unit})")
        column.cells = [
            cell._replace(value=each[2]) if (each := found.get(cell.row)) else cell
            for cell in column.cells
        ]


def _resembles(name: str, meant: str) -> bool:
    """A shared first word, such as pickup, makes no likeness."""
    if name.startswith(f"{meant}_") or name.replace("_", "") == meant.replace("_", ""):
        return True
    if name.startswith(("pickup_", "delivery_")) and meant.startswith(("pickup_", "delivery_")):
        (side, name), (meant_side, meant) = name.split("_", 1), meant.split("_", 1)
        return side == meant_side and _resembles(name, meant)
    return SequenceMatcher(None, name, meant).ratio() >= 0.8
