import hashlib
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from pdptw_exp.cli import main
from pdptw_exp.datasets import SETS, BenchmarkSet, default_data_dir, missing_data_message

FILES = {"100/a.txt": b"first\r\n", "200/b.txt": b"second\r\n"}


class Mirror(BaseHTTPRequestHandler):
    """Serves bytes, a status, or bytes with a length that they do not reach."""

    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.files.get(self.path, 404)
        if isinstance(answer, int):
            self.send_error(answer)
            return
        body, length = answer if isinstance(answer, tuple) else (answer, len(answer))
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A server on loopback that stands in for the public one, with a set of two files."""
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.url, server.asked = f"http://127.0.0.1:{server.server_port}", []
        server.files = {f"/li_lim/{file}": content for file, content in FILES.items()}
        checksums = {file: hashlib.sha256(content).hexdigest() for file, content in FILES.items()}
        monkeypatch.setattr(BenchmarkSet, "checksums", lambda _: checksums)
        monkeypatch.setitem(SETS, "li_lim", BenchmarkSet("li_lim", "Li", f"{server.url}/li_lim/"))
        monkeypatch.setenv("PDPTW_DATA", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def stored(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_a_set_is_downloaded_once_with_credit(mirror, tmp_path, capsys):
    assert main(["fetch", "li_lim"]) == main(["fetch", "li_lim"]) == 0
    assert stored(tmp_path / "li_lim") == FILES
    assert len(mirror.asked) == len(FILES)
    assert "instances by Li" in capsys.readouterr().out


def test_files_get_the_suffix_that_their_source_lacks(mirror, tmp_path, monkeypatch):
    mirror.files = {path.removesuffix(".txt"): content for path, content in mirror.files.items()}
    monkeypatch.setitem(SETS, "li_lim", BenchmarkSet("li_lim", "Li", SETS["li_lim"].url, ".txt"))

    assert main(["fetch", "li_lim"]) == 0
    assert stored(tmp_path / "li_lim") == FILES


def test_the_folders_of_a_set_may_come_from_several_addresses(mirror, tmp_path, monkeypatch):
    mirror.files = {"/one/a.txt": FILES["100/a.txt"], "/two/n/b.txt": FILES["200/b.txt"]}
    folders = (("100", "one/"), ("200", "two/n/"))
    monkeypatch.setitem(SETS, "large", BenchmarkSet("large", "Li", f"{mirror.url}/", "", folders))

    assert main(["fetch", "large"]) == 0
    assert stored(tmp_path / "large") == FILES


@pytest.mark.parametrize("below", ["/other", "/other/li_lim/"])
def test_a_mirror_holds_all_sets_or_one(mirror, tmp_path, below):
    mirror.files = {f"/other{path}": content for path, content in mirror.files.items()}

    assert main(["fetch", "li_lim", "--mirror", mirror.url + below, f"data_dir={tmp_path}/d"]) == 0
    assert stored(tmp_path / "d/li_lim") == FILES


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"<html>log in</html>", "wrong checksum"),
        ((b"sec", 8), "could not be downloaded"),
        (404, "not found"),
        (503, "answered 503"),
    ],
)
def test_a_failure_keeps_whole_files_and_leaves_no_other(mirror, tmp_path, capsys, answer, cause):
    mirror.files["/li_lim/200/b.txt"] = answer

    assert main(["fetch", "li_lim"]) == 2
    assert cause in capsys.readouterr().err
    assert stored(tmp_path) == {"li_lim/100/a.txt": FILES["100/a.txt"]}


def test_a_changed_file_is_restored_and_its_edits_are_kept(mirror, tmp_path, capsys):
    main(["fetch", "li_lim"])
    (tmp_path / "li_lim/100/a.txt").write_bytes(b"my edits")

    assert main(["fetch", "li_lim"]) == 0
    files = stored(tmp_path / "li_lim")
    (kept,) = files.keys() - FILES.keys()
    assert files == FILES | {kept: b"my edits"}
    assert kept in capsys.readouterr().out


@pytest.mark.parametrize("address", ["", "some/folder", "http://"])
def test_a_mirror_must_be_an_address(mirror, capsys, address):
    assert main(["fetch", "li_lim", "--mirror", address]) == 2
    assert "--mirror must be" in capsys.readouterr().err
    assert not mirror.asked


def test_missing_data_names_the_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PDPTW_DATA", str(tmp_path))

    assert default_data_dir() == tmp_path
    for path in ("li_lim", "li_lim/100", "li_lim/100/lc1*.txt", "li_lim/200/lc1_2_1.txt"):
        assert "`pdptw fetch li_lim`" in missing_data_message(tmp_path / path)
    assert "ropke_cordeau --data-dir 'a b'`" in missing_data_message("a b/ropke_cordeau/AA30.txt")
    assert missing_data_message(tmp_path / "li_lim/400/lc1_4_1.txt") is None


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("ropke_cordeau", 40),
        ("li_lim", 122),
        ("sartori_buriol", 25),
        ("multi_depot", 24),
        ("large", 143),
    ],
)
def test_the_checksums_are_those_of_the_public_files(data_dir, name, count):
    if not (data_dir / name).exists():
        pytest.skip(f"run `pdptw fetch {name}`")
    checksums = SETS[name].checksums()

    assert len(checksums) == count
    for file, checksum in checksums.items():
        assert hashlib.sha256((data_dir / name / file).read_bytes()).hexdigest() == checksum
