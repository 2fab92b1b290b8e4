"""The public benchmark sets, each pinned to one commit of a mirror, and where they are kept."""

import os
import shlex
from dataclasses import dataclass
from fnmatch import fnmatch
from importlib.resources import files
from pathlib import Path

from platformdirs import user_cache_path


@dataclass(frozen=True)
class BenchmarkSet:
    """``name`` is also its folder in ``data_dir``, which is laid out like the one at ``url``.

    There the files' names lack ``added_suffix``. A set from several mirrors has ``folders``: the
    name of each of its folders, and that one's address below ``url``.
    """

    name: str
    credit: str
    url: str
    added_suffix: str = ""
    folders: tuple[tuple[str, str], ...] = ()

    def path_at_url(self, file: str) -> str:
        folder, _, name = file.partition("/")
        return dict(self.folders)[folder] + name if self.folders else file

    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file, by its path below the set's folder."""
        table = files(__package__).joinpath("checksums.csv").read_text(encoding="utf-8")
        rows = (line.split(",") for line in table.splitlines()[1:])
        return {file: digest for name, file, digest in rows if name == self.name}


_GITHUB = "https://raw.githubusercontent.com"
_LI_LIM = "zhu-he/pdptw-data/483aa41ac3a1874e43cfbb17379bb94df4702315/"
_SARTORI_BURIOL = "TimeGone07/PDPTW-SISRs/0d8935a27262475b0073286f85e4982467e39f3f/Instances/"
_DIAL_A_RIDE = (
    f"{_GITHUB}/renan-eccel/instances-DDARP-DPDPTW/77c301eab45f735734f114fdfefd4da02f19c8b1"
    "/instances/benchmark/darp"
)

SETS = {
    benchmark.name: benchmark
    for benchmark in (
        BenchmarkSet(
            "ropke_cordeau",
            "Ropke and Cordeau (2009), Branch and cut and price for the pickup and delivery problem"
            " with time windows",
            f"{_GITHUB}/artalvpes/VRPSolverDemos/14a29d44eb569cd52b04d5a93c2440ed5dad3b9e"
            "/PDPTW/data/Ropke/",
        ),
        BenchmarkSet(
            "li_lim",
            "Li and Lim (2001), A metaheuristic for the pickup and delivery problem with time"
            " windows",
            f"{_GITHUB}/{_LI_LIM}",
        ),
        BenchmarkSet(
            "sartori_buriol",
            "Sartori and Buriol (2020), A study on the pickup and delivery problem with time"
            " windows: matheuristics and new instances",
            f"{_GITHUB}/{_SARTORI_BURIOL}",
        ),
        BenchmarkSet(
            "cordeau",
            "Cordeau (2006), A branch-and-cut algorithm for the dial-a-ride problem, and by Ropke,"
            " Cordeau and Laporte (2007)",
            f"{_DIAL_A_RIDE}/cordeau_2006/instancias/",
        ),
        BenchmarkSet(
            "cordeau_laporte",
            "Cordeau and Laporte (2003), A tabu search heuristic for the static multi-vehicle"
            " dial-a-ride problem",
            f"{_DIAL_A_RIDE}/cordeau_laporte_2003/instancias/",
            added_suffix=".txt",
        ),
        BenchmarkSet(
            "multi_depot",
            "Malheiros et al. (2021), A hybrid algorithm for the multi-depot heterogeneous"
            " dial-a-ride problem",
            f"{_GITHUB}/igormalheiros/Instances-MDHDARP/3cdc9c38295ab767a726aa02d3f7b99f0ebcdf06/",
        ),
        BenchmarkSet(
            "large",
            "Li and Lim (2001), and by Sartori and Buriol (2020)",
            f"{_GITHUB}/",
            folders=(
                ("li_lim_400", f"{_LI_LIM}400/"),
                ("li_lim_1000", f"{_LI_LIM}1000/"),
                ("sartori_buriol_200", f"{_SARTORI_BURIOL}n200/"),
            ),
        ),
    )
}


def default_data_dir() -> Path:
    """``$PDPTW_DATA``, else the user's cache folder."""
    return Path(os.environ.get("PDPTW_DATA") or user_cache_path("pdptw-exp")).expanduser()


def missing_data_message(path: str | os.PathLike[str]) -> str | None:
    """Names the command that gets a missing file, folder or glob, if it is of a benchmark set."""
    parts = Path(path).expanduser().parts
    for index, part in reversed(list(enumerate(parts))):
        pattern = "/".join(parts[index + 1 :]) or "*"
        if part in SETS and any(
            fnmatch(file, pattern) or fnmatch(file, f"{pattern}/*")
            for file in SETS[part].checksums()
        ):
            data_dir = Path(*parts[:index])
            command = f"pdptw fetch {part}"
            if data_dir.resolve() != default_data_dir().resolve():
                command += f" --data-dir {shlex.quote(str(data_dir))}"
            return f"{path} is missing: run `{command}` to download it"
    return None
