"""Compiled kernels are kept, and never outlive their source or their own damage."""

import errno
import os
import subprocess
import sys
from importlib import import_module

import pytest
from numba.core.caching import IndexDataCacheFile


@pytest.mark.parametrize("locators", ["", "InTreeCacheLocator"])
def test_an_edit_to_an_inlined_kernel_reaches_its_cached_caller(locators, tmp_path):
    head = "from pdptw_exp.routing.kernels import inlined, kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{head}from inner import inner\n@kernel\ndef outer():\n    return inner()\n"
    )
    script = "from outer import outer; print(outer(), len(outer.stats.cache_hits))"
    printed = []
    for value in (1, 1, 2):
        (tmp_path / "inner.py").write_text(f"{head}@inlined\ndef inner():\n    return {value}\n")
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        environment["NUMBA_CACHE_LOCATOR_CLASSES"] = locators
        command = [sys.executable, "-c", script]
        printed.append(subprocess.check_output(command, cwd=tmp_path, env=environment, text=True))
    assert printed == ["1 0\n", "1 1\n", "2 0\n"]


def test_kernels_are_cached_with_a_read_only_install_and_no_home(tmp_path):
    (tmp_path / "one.py").write_text(
        "from pdptw_exp.routing.kernels import kernel\n@kernel\ndef one():\n    return 1\n"
    )
    (tmp_path / "__pycache__").touch()  # not even root can write below a file
    (tmp_path / "tmp").mkdir()
    nowhere = str(tmp_path / "__pycache__")
    environment = os.environ | {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "NUMBA_CACHE_DIR": ""}
    environment["TMPDIR"] = str(tmp_path / "tmp")
    command = [sys.executable, "-c", "from one import one; print(one(), len(one.stats.cache_hits))"]

    def printed():
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert [printed(), printed()] == ["1 0\n", "1 1\n"]
    next(tmp_path.glob("tmp/pdptw-exp-*")).chmod(0o777)
    assert printed() == "1 0\n"


@pytest.fixture
def call_afresh(tmp_path, monkeypatch):
    """Imports a kernel anew, and gives its result and whether it came from the cache."""
    name = f"kernel_of_{abs(hash(tmp_path))}"
    (tmp_path / f"{name}.py").write_text(
        "from pdptw_exp.routing.kernels import kernel\n@kernel\ndef one():\n    return 1\n"
    )
    monkeypatch.syspath_prepend(tmp_path)

    def call():
        one = import_module(name).one
        del sys.modules[name]
        return one(), bool(one.stats.cache_hits)

    return call


DAMAGE = {
    "empty": lambda data: b"",
    "cut off": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: data[: len(data) // 3] + bytes(64) + data[len(data) // 3 + 64 :],
    "text": lambda data: b"no pickle",
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_mends_itself(damage, suffix, call_afresh, tmp_path):
    assert [call_afresh(), call_afresh()] == [(1, False), (1, True)]
    (file,) = tmp_path.glob(f"**/*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [call_afresh(), call_afresh()] == [(1, False), (1, True)]


def test_a_full_disk_is_named_and_stops_nothing(call_afresh, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    with pytest.warns(UserWarning, match="No space left") as said:
        assert call_afresh() == (1, False)
    assert str(tmp_path) in str(said[0].message)
