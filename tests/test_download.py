import hashlib
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ppgbook import InputError
from ppgbook.datasets import download
from scripts import build

NAME, CONTENT = "bami1/BAMI1_1.mat", b"a recording " * 5000


@contextmanager
def loopback_host():
    """A host that sends ``host.body``, announcing the whole file's size.

    First it answers with each (status, Retry-After) in ``host.refusals``. A status of
    None hangs up, and "stall" says nothing.
    """
    over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.requests.append(self.path)
            status, retry_after = host.refusals.pop(0) if host.refusals else (200, None)
            if status == "stall":
                over.wait()
            if status in (None, "stall"):
                return
            self.send_response(status)
            if retry_after:
                self.send_header("Retry-After", retry_after)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(host.body)

        def log_message(self, *arguments):
            """Leave standard error to the client."""

    host = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    host.body, host.requests, host.refusals = CONTENT, [], []
    host.address = f"http://127.0.0.1:{host.server_port}/"
    threading.Thread(target=host.serve_forever, args=[0.01], daemon=True).start()
    yield host
    over.set()
    host.shutdown()
    host.server_close()


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The first source. Its ``mirror`` has no files, until a test clears its refusals.

    The client's waits are listed in ``server.waits``, and not slept.
    """
    with loopback_host() as host, loopback_host() as mirror:
        host.waits, host.mirror, mirror.refusals = [], mirror, [(404, None)] * 99
        monkeypatch.setattr(download, "sleep", host.waits.append)
        monkeypatch.setattr(download, "HOST", host.address)
        monkeypatch.setattr(download, "MIRROR", mirror.address)
        checksum = hashlib.sha256(CONTENT).hexdigest()
        monkeypatch.setitem(download.CHECKSUMS, NAME, checksum)
        monkeypatch.setenv("PPGBOOK_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for name in ("PPGBOOK_DATA", "PPGBOOK_OFFLINE"):
            monkeypatch.delenv(name, raising=False)
        yield host


def test_a_file_is_downloaded_once_with_a_progress_bar(server, capsys):
    assert download.fetch(NAME).read_bytes() == CONTENT
    assert download.fetch(NAME).read_bytes() == CONTENT
    assert len(server.requests) == 1
    assert server.requests[0].endswith("/BAMI-1/BAMI1_1.mat")
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    "body", [CONTENT[:999], CONTENT.upper()], ids=["cut", "corrupt"]
)
def test_a_bad_download_leaves_nothing(server, tmp_path, body):
    server.body = body
    with pytest.raises(download.DataUnavailable, match="could not download"):
        download.fetch(NAME)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_damaged_cache_is_mended(server):
    download.fetch(NAME).write_bytes(b"damaged")
    assert download.fetch(NAME).read_bytes() == CONTENT


def test_offline_asks_nobody(server, monkeypatch):
    monkeypatch.setenv("PPGBOOK_OFFLINE", "1")
    with pytest.raises(download.DataUnavailable, match="PPGBOOK_OFFLINE"):
        download.fetch(NAME)
    assert not server.requests


def test_a_local_folder_is_checked_and_left_alone(server, tmp_path, monkeypatch):
    monkeypatch.setenv("PPGBOOK_DATA", str(tmp_path))
    with pytest.raises(InputError, match="has no"):
        download.fetch(NAME)
    (tmp_path / "bami1").mkdir()
    (tmp_path / NAME).write_bytes(b"damaged")
    with pytest.raises(InputError, match="SHA-256"):
        download.fetch(NAME)
    assert (tmp_path / NAME).read_bytes() == b"damaged"
    assert not server.requests


@pytest.fixture
def small_sets(server, monkeypatch):
    """Five files of one data set, and one of another."""
    names = [f"bami1/BAMI1_{k}.mat" for k in range(1, 6)] + ["dwl/Data_Sub_12.txt"]
    checksums = dict.fromkeys(names, download.CHECKSUMS[NAME])
    monkeypatch.setattr(download, "CHECKSUMS", checksums)


def test_only_the_sets_asked_for_are_fetched_under_one_bar(server, small_sets, capsys):
    download.fetch_all(["bami1"])
    assert len(server.requests) == 5
    shown = capsys.readouterr().err
    assert shown.count("\n") == 1 and "5/5" in shown
    download.fetch_all()
    assert len(server.requests) == 6
    assert server.requests[-1].endswith("/wrist-dataset/Subject%2012/Data_Sub_12.txt")


@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("bami2/BAMI2_7.mat", "/BAMI-2/BAMI2_7.mat"),
        ("wrist/s3_run.edf", "/Assignment3/edf/s3_run.edf"),
        ("wrist/s3_run.txt", "/Assignment3/ECG/s3_run.txt"),
    ],
)
def test_a_file_is_sought_in_its_own_folder(name, end):
    assert name in download.CHECKSUMS and download.address(name).endswith(end)


def test_a_busy_host_is_waited_for_with_back_off(server):
    server.refusals = [(429, None), (503, "soon"), (429, "30"), (429, "1")]
    assert download.fetch(NAME).read_bytes() == CONTENT
    assert server.waits == [1, 2, 30, 8]


def test_retry_after_may_be_a_date(server):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=300), usegmt=True)
    server.refusals = [(429, later)]
    download.fetch(NAME)
    assert server.waits == [pytest.approx(300, abs=60)]


def test_a_connection_lost_part_way_is_tried_again(server, small_sets):
    server.refusals = [(200, None), (None, None)]
    download.fetch_all(["bami1"])
    assert (len(server.requests), server.waits) == (6, [1])


@pytest.mark.parametrize(
    ("refusals", "waits", "cause"),
    [
        ([(404, None)], 0, "404"),
        ([(429, "7200")], 0, "come back in 120 minutes"),
        ([(429, None)] * 20, len(download.BACK_OFF_S), "429.*come back in 30 minutes"),
        ([(403, None)] * 20, len(download.BACK_OFF_S), "403.*come back in 30 minutes"),
    ],
)
def test_it_gives_up_when_waiting_cannot_help(server, refusals, waits, cause):
    server.refusals = list(refusals)
    with pytest.raises(download.DataUnavailable, match=cause):
        download.fetch(NAME)
    assert len(server.waits) == waits


@pytest.mark.parametrize("fault", [None, "stall"])
def test_a_broken_first_connection_is_tried_again(server, monkeypatch, fault):
    monkeypatch.setattr(download, "TIMEOUT_S", (5, 1))
    server.refusals = [(fault, None)]
    server.mirror.shutdown()
    server.mirror.server_close()
    assert download.fetch(NAME).read_bytes() == CONTENT
    assert server.waits[0] == 1


@pytest.mark.parametrize("status", [429, 403, 404, None])
def test_the_mirror_takes_over_at_once_and_for_the_rest(server, small_sets, status):
    server.refusals, server.mirror.refusals = [(200, None), (status, "1800")], []
    download.fetch_all(["bami1"])
    assert (len(server.requests), len(server.mirror.requests)) == (2, 4)
    assert server.waits == []
    assert server.mirror.requests[0] == (
        "/HeewonChung92/CNN_LSTM_HeartRateEstimation"
        "@d83eddc282910ba5bf37ed40aa1cc56bb49fde68/BAMI-1/BAMI1_2.mat"
    )


def test_the_mirror_is_held_to_the_same_checksum(server):
    server.refusals, server.mirror.refusals = [(429, "20")], []
    server.mirror.body = CONTENT.upper()
    assert download.fetch(NAME).read_bytes() == CONTENT
    assert (len(server.mirror.requests), server.waits) == (1, [20])


def test_a_source_that_asks_for_time_is_left_alone(server):
    server.refusals, server.mirror.refusals = [(429, "300")], [(503, None)] * 2
    download.fetch(NAME)
    assert (len(server.requests), server.waits) == (1, [1, 2])


def test_a_second_run_goes_on_from_the_first(server, small_sets):
    server.refusals = [(200, None)] * 3 + [(429, "3600")]
    with pytest.raises(download.DataUnavailable, match="come back in 60 minutes"):
        download.fetch_all(["bami1"])
    download.fetch_all(["bami1"])
    assert len(server.requests) == 6


def test_everyone_can_read_a_file_even_one_from_an_older_cache(server):
    path = download.fetch(NAME)
    assert path.stat().st_mode & 0o777 == 0o644
    path.chmod(0o600)
    assert download.fetch(NAME).stat().st_mode & 0o777 == 0o644


def test_no_network_is_noticed_at_once(server):
    for host in (server, server.mirror):
        host.shutdown()
        host.server_close()
    with pytest.raises(download.DataUnavailable, match="there is no network"):
        download.fetch_all()
    assert server.waits == []


def test_a_simulated_build_ends_by_saying_why(server, monkeypatch, capsys):
    server.refusals = [(404, None)]
    monkeypatch.setattr("sys.argv", ["build", "cumspec"])
    monkeypatch.setattr(build, "run_chapters", lambda names, simulated: print("ran"))
    monkeypatch.setattr(build, "build_site", lambda simulated: print("built"))
    build.main()
    last = capsys.readouterr().out.splitlines()[-1]
    assert "SIMULATED" in last and "404" in last
