"""Small instances on which published models give wrong answers, with their right ones."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

from ..formats import read_instance
from ..problem.instance import Instance

FOLDER = Path(__file__).parent / "cases"


@dataclass(frozen=True)
class Case:
    """``optimum`` has six decimals, and is infinite for an infeasible instance."""

    name: str
    optimum: float
    trap: str

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.name}.json"

    def load(self) -> Instance:
        return read_instance(self.path)


def hard_cases() -> list[Case]:
    with (FOLDER / "expected.csv").open(encoding="utf-8", newline="") as file:
        return [
            Case(row["name"], float(row["objective"] or math.inf), row["what it tries"])
            for row in csv.DictReader(file)
        ]
