"""What an archive says of the software that made it, and how the software here differs."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from ..experiment.commits import PLUGIN_COMMIT
from ..experiment.environment import environment, installed
from ..experiment.record import Record
from ..problem.errors import InputError

MANIFEST = "archive.json"
FORMAT = 1
CODE = "code"
"""The folder with a subfolder for each copy of the user's files."""
INCLUDED = "included"
"""The folder of the files that were packed on request. They go beside each copy's modules."""
_OF_PLUGINS = ("formulation", "solver", "heuristic", "cuts", "branching", "instance")
_OF_THE_MACHINE = ("host", "cores", "system", "cpu")


@dataclass(frozen=True)
class Manifest:
    """``packages`` holds the release of all that was installed when the archive was made."""

    format: int
    created_at: str
    python: str
    packages: dict[str, str]


def parse_manifest(content: bytes) -> Manifest:
    try:
        stated = json.loads(content)
        if (number := stated["format"]) <= FORMAT:
            packages = {name: str(release) for name, release in stated["packages"].items()}
            return Manifest(number, str(stated["created_at"]), str(stated["python"]), packages)
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"its {MANIFEST} is damaged: {error!r}") from None
    raise InputError(f"it has format {number}: upgrade pdptw-exp to read it")


def differences(manifest: Manifest, records: Iterable[Record]) -> list[str]:
    """Compares the releases in the records and in the manifest with those installed here."""
    here = installed() | environment()
    ran_with = {
        (name, str(release))
        for record in records
        for name, release in record["environment"].items()
        if name.partition(".")[0] not in (*_OF_PLUGINS, *_OF_THE_MACHINE, PLUGIN_COMMIT)
    }
    packed = {("python", manifest.python), *manifest.packages.items()}
    absent = sorted({name for name, _ in packed - ran_with if name not in here})
    lines = [
        f"{name}: {release} in the archive, {here.get(name, 'none')} here"
        for name, release in sorted(ran_with | packed)
        if here.get(name) != release and name not in absent
    ]
    return lines + [f"not installed here: {', '.join(absent)}"] * bool(absent)


def differences_in_runs(pairs: Iterable[tuple[Record, Record]]) -> list[str]:
    """Compares each pair of runs by its plugins' versions, its processor and its code hash."""
    lines = []
    for old, new in pairs:
        for name, then in old["environment"].items():
            now = new["environment"].get(name)
            if name.partition(".")[0] in (*_OF_PLUGINS, "cpu") and then and now and then != now:
                lines.append(f"{name}: {then} in the archive, {now} here")
        if old["code_hash"] and new["code_hash"] and old["code_hash"] != new["code_hash"]:
            lines.append(f"the code that solves {old['formulation']} has another hash here")
        if old["rules_hash"] and new["rules_hash"] and old["rules_hash"] != new["rules_hash"]:
            lines.append(f"the rules ({', '.join(new['rules'])}) have another hash here")
    return list(dict.fromkeys(lines))
