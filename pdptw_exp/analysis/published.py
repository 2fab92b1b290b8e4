"""Published values, keyed by the hash of an instance under the convention that they hold for.

Only the analysis may read them. ``python -m pdptw_exp.analysis.published DATA_DIR`` rebuilds the
table from a folder that holds the benchmark sets with their ``reference.csv`` files.
"""

import csv
import sys
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

TABLE = Path(__file__).with_name("published.csv")

_AUTHORS = {
    "ropke_cordeau": "Ropke and Cordeau 2009",
    "li_lim": "Li and Lim 2001",
    "sartori_buriol": "Sartori and Buriol 2020",
    "cordeau": "Cordeau 2006; Ropke, Cordeau and Laporte 2007",
    "cordeau_laporte": "Cordeau and Laporte 2003",
}
_LARGE = {"li_lim": "li_lim_*/*.txt", "sartori_buriol": "sartori_buriol_*/*.txt"}
_DEPOTS = ((-5, -5), (5, 5), (-5, 5), (5, -5))
_PROVEN = {"yes": "optimal", "no": "best-known"}
_COLUMNS = (
    *("instance_hash", "name", "status", "vehicles", "distance", "objective", "lower_bound"),
    *("rounding", "vrpsolver_seconds", "instance_authors", "source"),
)


def published_values() -> pd.DataFrame:
    """``rounding`` is how far the true distance, objective or bound may be from the printed one."""
    return pd.read_csv(TABLE, dtype={"instance_hash": str}, index_col="instance_hash")


def rebuild(data_dir: Path, table: Path = TABLE) -> None:
    rows = [row for folder in _AUTHORS for row in _rows(data_dir / folder)]
    rows += _large_rows(data_dir, known={row["instance_hash"] for row in rows})
    rows += _multi_depot_rows(data_dir)
    with table.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _rows(folder: Path) -> Iterator[dict[str, Any]]:
    from ..formats import read_instance

    files = {path.stem: path for path in folder.rglob("*.txt") if "solutions" not in path.parts}
    seconds = {row["name"]: row["seconds"] for row in _read(folder / "vrpsolver_times.csv")}
    for entry in _read(folder / "reference.csv") + _read(folder / "unsolved_bounds.csv"):
        instance = read_instance(files[entry["name"]])
        printed = Decimal(entry.get("cost") or entry["lower_bound"])
        row: dict[str, Any] = {
            "instance_hash": instance.hash,
            "name": entry["name"],
            "status": entry.get("status") or _PROVEN.get(entry.get("proven", ""), "open"),
            "vehicles": entry.get("vehicles"),
            "rounding": _rounding(printed),
            "vrpsolver_seconds": seconds.get(entry["name"]),
            "instance_authors": _AUTHORS[folder.name],
            "source": entry["source"],
        }
        if "cost" in entry:
            fixed = int(entry.get("vehicles", 0)) * Decimal(instance.fleet[0].fixed_cost)
            # Only Ropke and Cordeau's costs include the vehicles.
            row["distance"] = printed - fixed if folder.name == "ropke_cordeau" else printed
            row["objective"] = row["distance"] + fixed
        if row["status"] != "best-known":
            row["lower_bound"] = row.get("objective", printed)
        yield row
    for entry in _read(folder / "baldacci_2011_distance.csv"):
        if entry["proven"] != "unclear" and entry["name"] in files:
            yield {
                # Without a vehicle cost the hash is another, so SINTEF's values never apply.
                "instance_hash": read_instance(files[entry["name"]], vehicle_cost=0).hash,
                "name": entry["name"],
                "status": "optimal" if entry["proven"] == "yes" else "open",
                "distance": entry["upper"],
                "objective": entry["upper"],
                "lower_bound": entry["lower"],
                "rounding": "0.05",
                "instance_authors": _AUTHORS[folder.name],
                "source": entry["source"],
            }


def _large_rows(data_dir: Path, known: set[str]) -> Iterator[dict[str, Any]]:
    """Their sources are those of the smaller sets, which hold a few of the same files."""
    from ..formats import read_instance

    entries = {entry["name"]: entry for entry in _read(data_dir / "large" / "reference.csv")}
    for family, pattern in _LARGE.items():
        source = _read(data_dir / family / "reference.csv")[0]["source"]
        for path in sorted((data_dir / "large").glob(pattern)):
            instance, entry = read_instance(path), entries[path.stem]
            distance = Decimal(entry["cost"])
            fixed = int(entry["vehicles"]) * Decimal(instance.fleet[0].fixed_cost)
            if instance.hash not in known:
                yield {
                    "instance_hash": instance.hash,
                    "name": path.stem,
                    "status": "best-known",
                    "vehicles": entry["vehicles"],
                    "distance": distance,
                    "objective": distance + fixed,
                    "rounding": _rounding(distance),
                    "instance_authors": _AUTHORS[family],
                    "source": source,
                }


def _multi_depot_rows(data_dir: Path) -> Iterator[dict[str, Any]]:
    """The values hold for the files with their vehicles dealt to four depots."""
    from ..formats import read_instance

    for entry in _read(data_dir / "multi_depot" / "reference.csv"):
        path, authors = data_dir / "multi_depot" / f"{entry['name']}.txt", "Malheiros et al. 2021"
        if not path.exists():
            path = data_dir / "cordeau" / path.name
            authors = f"{_AUTHORS['cordeau']}; depots by Braekers et al. 2014"
        is_open = entry["status"] != "optimal" and entry["lower_bound"]
        yield {
            "instance_hash": read_instance(path, depots=_DEPOTS).hash,
            "name": entry["name"],
            "status": "open" if is_open else entry["status"],
            "distance": entry["cost"],
            "objective": entry["cost"],
            "lower_bound": entry["lower_bound"],
            "rounding": _rounding(Decimal(entry["cost"])),
            "instance_authors": authors,
            "source": "Malheiros et al. 2021, Computers & Operations Research 129, Tables 4 to 6",
        }


def _rounding(printed: Decimal) -> Decimal | int:
    """A whole cost is a sum of whole minutes, and so exact."""
    decimals = -int(printed.as_tuple().exponent)
    return Decimal("0.5").scaleb(-decimals) if decimals else 0


def _read(path: Path) -> list[dict[str, str]]:
    if path.name != "reference.csv" and not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]))
