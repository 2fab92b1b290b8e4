"""The checker reads an instance as the lab does or not at all, and refuses damaged files."""

import gzip
import json
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest

from pdptw_exp import InputError, read_instance
from pdptw_exp.certificates.checker import Refusal, Unreadable, Unsound, verify
from tests.certificates.attacks import CheckedInstance, as_json
from tests.certificates.changed_certificates import MISFITS, misfit

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "tests/released/certificates/cuts"
INSTANCE, CERTIFICATE = SAMPLE / "instance.json", SAMPLE / "certificate.json.gz"
PACKED = CERTIFICATE.read_bytes()
TEXT = gzip.decompress(PACKED)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def both_read(path):
    """Whether both do. If so, the checker must see what it sees in the lab's own matrices."""
    try:
        own, labs = CheckedInstance(json.loads(path.read_bytes())), read_instance(path)
    except (Refusal, InputError, json.JSONDecodeError):
        return False
    labs = replace(labs, locations=None, speed=None, coordinates="plane")
    np.testing.assert_equal(vars(own), vars(CheckedInstance(as_json(labs))), err_msg=str(path))
    return True


def test_every_stored_instance_is_read_as_the_lab_reads_it():
    folders = ROOT / "tests", ROOT / "pdptw_exp/verification/cases"
    assert sum(both_read(path) for folder in folders for path in folder.rglob("*.json")) > 35


@pytest.mark.parametrize(
    "places",
    [
        {"locations": [[0, 0], [3, 4.5]]},
        {"locations": [[0, 0], [3, 4.5]], "time": [[0, 7], [None, 1]]},
        {"locations": [[52.1, 4.3], [52.2, 4.4]], "coordinates": "lat_lon", "speed": 40},
        {"distance": [[0, 2], [2**63 - 1, 0]], "speed": 40},
        {"time": [[0, 2], [3, 0]]},
    ],
    ids=lambda places: "-".join(places),
)
def test_a_changed_instance_is_read_as_the_lab_reads_it(places, tmp_path):
    pickup = {"location": 1, "window": [480, None], "service": 2}
    request = {"id": "a", "load": [1, 2], "pickup": pickup, "delivery": {"location": 0}}
    vehicles = {"count": 2, "capacity": [3, None], "shift": [0, 900], "start": 1, "fixed_cost": 4}
    document = places | {
        "loading": "lifo",
        "fleet": [vehicles, {"end": "open", "max_duration": 60}],
        "requests": [request | {"max_ride": 30, "penalty": 9}],
    }
    rng, path, read = Random(0), tmp_path / "instance.json", 0
    misfits = *MISFITS, 1, 2, "open", "0:30", "25:00", 2**63 - 1, 9.22337e18, 1e30, 1e300, [1, 1]
    for _ in range(150):
        misfit(rng, changed := json.loads(json.dumps(document)), misfits)
        path.write_text(json.dumps(changed))
        read += both_read(path)
    assert read > 15


DAMAGED = {
    "empty": b"",
    "cut-off gzip": PACKED[:-20],
    "flipped byte": PACKED[:40] + bytes([PACKED[40] ^ 255]) + PACKED[41:],
    "wrong checksum": PACKED[:-8] + bytes(8),
    "cut-off text": TEXT[:-5],
    "two documents": TEXT + TEXT,
    "no text": bytes(range(255, 0, -1)),
    "deeply nested": b"[" * 100_000 + b"]" * 100_000,
    "endless number": b"1" * 100_000,
    "no object": b"[]",
    "unknown key": b'{"bound":1,' + TEXT[1:],
    "later format": TEXT.replace(b"certificate 1", b"certificate 99"),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_a_damaged_file_is_unreadable(damage, tmp_path):
    (path := tmp_path / "damaged").write_bytes(DAMAGED[damage])
    for files in ((INSTANCE, path), (path, CERTIFICATE)):
        with pytest.raises(Unreadable, match=r"^.{20,1000}$"):
            verify(*files)


def test_a_missing_file_or_a_folder_is_unreadable(tmp_path):
    for path in (tmp_path / "missing", tmp_path):
        with pytest.raises(Unreadable, match=path.name):
            verify(INSTANCE, path)


def test_a_small_file_that_unpacks_to_gigabytes_is_too_large(tmp_path):
    (path := tmp_path / "large.gz").write_bytes(PACKED + gzip.compress(b" " * 10**6) * 5000)
    with pytest.raises(Unreadable, match="too large"):
        verify(INSTANCE, path)


def test_a_tree_without_end_is_refused(tmp_path):
    tree = [{"vehicle_type": 0, "at_most": 1}] * 100_000
    (path := tmp_path / "deep.json").write_text(json.dumps(json.loads(TEXT) | {"tree": tree}))
    with pytest.raises(Unsound, match="depth"):
        verify(INSTANCE, path)
