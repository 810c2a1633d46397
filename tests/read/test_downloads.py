"""Public databases by name, against a server on the loopback address and no other."""

import hashlib
import re
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from qmap.core.errors import InputError, QmapError
from qmap.read import downloads
from qmap.read.events.catalog import read_catalog
from qmap.read.options import ReadSettings
from qmap.read.vectors.layers import read_faults

CONTENT = {
    "catalog": b"time,lon,lat,mag\n2008-05-12 06:28,103.3,31.0,7.9\n",
    "faults": b"> Haiyuan\n104 37\n106 36\n",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body, mode = CONTENT.get(self.path.rpartition("/")[2], b""), self.server.mode
        if self.server.refusals or not body:
            self.send_response(self.server.refusals.pop(0) if body else 404)
            self.send_header("Retry-After", self.server.retry_after)
            self.end_headers()
            return
        if mode == "silent":
            self.server.finished.wait(10)
            return
        self.send_response(404 if mode == "missing" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut off": body[:10], "altered": body.upper()}.get(mode, body))

    def log_message(self, *_):
        pass


@pytest.fixture
def point_at(monkeypatch, tmp_path):
    """Send every database to a loopback port, with an empty data folder."""
    listed = list(downloads.databases().values())
    monkeypatch.setenv("QMAP_DATA_DIR", str(tmp_path / "数据"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("QMAP_MIRROR", raising=False)
    monkeypatch.setattr(downloads, "PAUSES_S", (0, 0))

    def point(port):
        for one in listed:
            digest = hashlib.sha256(CONTENT[one.kind]).hexdigest()
            local = replace(one, url=f"http://127.0.0.1:{port}/{one.kind}", sha256=digest)
            monkeypatch.setitem(downloads.databases(), one.name, local)

    return point


@pytest.fixture
def server(point_at):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.requests, httpd.mode, httpd.finished = [], "whole", threading.Event()
        httpd.refusals, httpd.retry_after = [], "soon"
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        point_at(httpd.server_port)
        yield httpd
        httpd.finished.set()
        httpd.shutdown()


@pytest.fixture
def offline(point_at):
    with socket.socket() as closed:  # bound, so that it is ours, but never listening
        closed.bind(("127.0.0.1", 0))
        point_at(closed.getsockname()[1])
        yield


def test_a_database_is_downloaded_once_and_credited(server, caplog):
    caplog.set_level("INFO", "qmap")
    for _ in range(2):
        table = read_catalog("china-mw", ReadSettings(utc_offset=8, columns="lat,lon"))
        assert table.rows[["time", "lon"]].values.tolist() == [["2008-05-12T06:28Z", 103.3]]
    assert read_faults("china-active-faults").rows["name"].tolist() == ["Haiyuan"]
    assert server.requests == ["/catalog", "/faults"]
    assert downloads.credit_for("china-active-faults") in caplog.text
    assert "CC BY 4.0" in caplog.text


@pytest.mark.parametrize(
    ("mode", "cause"),
    [
        ("cut off", "cut off"),
        ("altered", "wrong checksum"),
        ("missing", "404"),
        ("silent", "silent"),
    ],
)
def test_a_failed_download_leaves_nothing_and_can_be_repeated(server, mode, cause, monkeypatch):
    server.mode = mode
    with monkeypatch.context() as patch, pytest.raises(QmapError, match=cause):
        patch.setattr(downloads, "TIMEOUT_S", 0.3 if mode == "silent" else 30)
        read_catalog("china-mw")
    assert not list(downloads.data_folder().glob("*"))
    server.mode = "whole"
    assert len(read_catalog("china-mw").rows) == 1


@pytest.mark.parametrize("status", [429, 500, 503])
def test_a_busy_server_is_tried_again_but_not_for_ever(server, status, monkeypatch):
    waits = []
    monkeypatch.setattr(downloads, "time", SimpleNamespace(sleep=waits.append))
    server.refusals, server.retry_after = [status] * 5, "7"
    with pytest.raises(QmapError, match=f"answered {status}"):
        read_catalog("china-mw")
    assert len(read_catalog("china-mw").rows) == 1
    assert (len(server.requests), waits) == (6, [7] * 4)


def test_a_missing_file_is_asked_for_once(server):
    server.mode = "missing"
    with pytest.raises(QmapError):
        read_catalog("china-mw")
    assert len(server.requests) == 1


def test_a_download_has_the_permissions_of_any_new_file(server):
    path = downloads.fetch_database(downloads.databases()["china-mw"])
    path.with_name("other").touch()
    assert path.stat().st_mode == path.with_name("other").stat().st_mode


def test_a_proxy_carries_the_request(server, offline, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{server.server_port}")
    assert len(read_catalog("china-mw").rows) == 1
    assert server.requests == [downloads.databases()["china-mw"].url]


def test_a_mirror_serves_under_the_same_checksum(server, offline, monkeypatch, run, tmp_path):
    mirror = f"http://127.0.0.1:{server.server_port}/mirror/"
    server.mode = "altered"
    code, _, messages = run("fetch", "china-mw", "--mirror", mirror)
    assert (code, "wrong checksum" in messages) == (1, True)
    assert server.requests == ["/mirror/cncat_mw.csv", "/mirror/catalog"]
    server.mode = "whole"
    monkeypatch.setenv("QMAP_MIRROR", mirror)
    assert len(read_catalog("china-mw").rows) == 1
    (tmp_path / "CN-faults.gmt").write_bytes(CONTENT["faults"])
    assert run("fetch", "cn-faults", "--mirror", tmp_path)[0] == 0


def test_a_file_fetched_by_hand_is_known_by_its_checksum(offline, run, tmp_path):
    path = tmp_path / "download (1).txt"
    path.write_bytes(CONTENT["catalog"].replace(b"\n", b"\r\n"))
    code, _, messages = run("fetch", "--file", path)
    assert (code, "checksum" in messages) == (2, True)
    path.write_bytes(CONTENT["catalog"])
    assert run("fetch", "china-mw", "--file", path)[0] == 0
    assert len(read_catalog("china-mw").rows) == 1


def test_a_damaged_copy_is_replaced(server):
    path = downloads.fetch_database(downloads.databases()["china-mw"])
    path.write_bytes(b"lon,lat\n1,2\n")
    assert read_catalog("china-mw").rows["lon"].tolist() == [103.3]


def test_offline_the_message_says_which_file_to_put_where(offline, run):
    database = downloads.databases()["china-mw"]
    path = downloads.data_folder() / database.file
    code, _, messages = run("fetch", "china-mw")
    assert code == 1
    assert f"get {database.url} on another machine and put it at {path}" in messages
    path.write_bytes(CONTENT["catalog"])
    assert run("fetch", "china-mw")[0] == 0
    assert len(read_catalog("china-mw").rows) == 1


def test_fetch_lists_and_gets_everything(server, run):
    code, listing, _ = run("fetch", "--list")
    assert (code, listing.count("not yet at"), server.requests) == (0, 4, [])
    code, paths, messages = run("fetch")
    assert (code, len(paths.splitlines()), messages.count("terms:")) == (0, 4, 4)
    assert run("fetch", "--list")[1].count("stored at") == 4


def test_a_misspelled_name_is_explained(offline, run):
    code, _, messages = run("fetch", "china")
    assert (code, "china-mw" in messages) == (2, True)
    with pytest.raises(InputError, match="Is it the public database china-mw"):
        read_catalog("china_mw")


def test_a_file_of_the_same_name_comes_first(offline, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "china-mw").write_bytes(b"lon,lat\n1,2\n")
    assert read_catalog("china-mw").rows["lon"].tolist() == [1]
    assert downloads.credit_for("china-mw") is None


def test_each_address_is_pinned_and_its_checksum_is_the_real_file_s(public):
    for database in downloads.databases().values():
        assert re.fullmatch(rf"https://.*/[0-9a-f]{{40}}/(.*/)?{database.file}", database.url)
        content = next(public.glob(f"*/{database.file}")).read_bytes()
        assert hashlib.sha256(content).hexdigest() == database.sha256
