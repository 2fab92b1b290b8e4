"""Names what differs between the software that made an archive and that which is here."""

from collections.abc import Iterable

from ..experiment.environment import environment, installed
from ..experiment.record import Record
from .manifest import Manifest

_OF_PLUGINS = ("formulation", "solver", "heuristic", "cuts", "branching")
_OF_THE_MACHINE = ("host", "cores", "system", "cpu")


def differences(manifest: Manifest, records: Iterable[Record]) -> list[str]:
    """A record knows the releases that it ran with, and the manifest those of all the rest."""
    here = installed() | environment()
    ran_with = {
        (name, str(release))
        for record in records
        for name, release in record["environment"].items()
        if name.partition(".")[0] not in _OF_PLUGINS + _OF_THE_MACHINE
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
    """What shows only once the plugins are loaded."""
    lines = []
    for old, new in pairs:
        for name, then in old["environment"].items():
            now = new["environment"].get(name)
            if name.partition(".")[0] in (*_OF_PLUGINS, "cpu") and then and now and then != now:
                lines.append(f"{name}: {then} in the archive, {now} here")
        if old["code_hash"] and new["code_hash"] and old["code_hash"] != new["code_hash"]:
            lines.append(f"the code that solves {old['formulation']} has another hash here")
    return list(dict.fromkeys(lines))
