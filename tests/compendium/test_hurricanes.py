"""Finding and downloading the table. Every address here is a server of our own, on loopback."""

import hashlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import tailloss_core as tl
from tailloss_core.compendium.datasets import hurricanes as module
from tailloss_core.compendium.datasets.synthetic import synthetic_hurricanes
from tailloss_core.compendium.scenarios import PAPER

CONTENT = b'"EventID";"Rate";"Loss"\n1;0.5;10\n2;0.25;40\n'


@pytest.fixture
def server(monkeypatch, tmp_path):
    class Handler(BaseHTTPRequestHandler):
        requests = 0
        body = CONTENT
        status = 200
        delay = 0

        def do_GET(self):
            Handler.requests += 1
            if self.delay:
                return time.sleep(self.delay)
            self.send_response(self.status)
            self.end_headers()
            self.wfile.write(self.body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        copy = module.PublishedCopy(
            hashlib.sha256(CONTENT).hexdigest(), f"http://127.0.0.1:{httpd.server_port}/"
        )
        monkeypatch.setattr(module, "COPIES", {"UShurricane.csv": copy})
        monkeypatch.setattr(module, "CHECKOUT", tmp_path)
        monkeypatch.setenv("TAILLOSS_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("TAILLOSS_DATA", raising=False)
        monkeypatch.delenv("TAILLOSS_OFFLINE")
        monkeypatch.chdir(tmp_path)
        yield Handler
        httpd.shutdown()


def test_the_table_is_downloaded_once(server):
    assert [tl.us_hurricanes().mean() for _ in range(2)] == pytest.approx([15, 15])
    assert server.requests == 1


def test_offline_forbids_the_download_and_gives_no_synthetic_table(server, monkeypatch):
    monkeypatch.setenv("TAILLOSS_OFFLINE", "1")
    with pytest.raises(module.TableUnavailable, match="To get the real table"):
        tl.us_hurricanes()
    assert server.requests == 0


def test_a_download_with_a_wrong_checksum_is_an_error_and_is_not_kept(server, tmp_path):
    server.body = CONTENT + b"3;1;1\n"
    with pytest.raises(tl.InputError, match="wrong checksum"):
        tl.us_hurricanes()
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize("fault", [{"status": 404}, {"delay": 1}])
def test_a_failed_download_says_how_to_get_the_table(server, monkeypatch, fault):
    monkeypatch.setattr(module, "DOWNLOAD_TIMEOUT_SECONDS", 0.2)
    for name, value in fault.items():
        setattr(server, name, value)
    with pytest.raises(module.TableUnavailable, match="download failed"):
        tl.us_hurricanes()


@pytest.mark.parametrize("setting", [None, "data", "data/UShurricane.csv"])
def test_a_local_copy_is_used_and_verified(server, monkeypatch, tmp_path, setting):
    (tmp_path / "data").mkdir()
    (path := tmp_path / "data" / "UShurricane.csv").write_bytes(CONTENT)
    if setting:
        monkeypatch.setenv("TAILLOSS_DATA", setting)
    assert len(tl.us_hurricanes()) == 2
    path.write_bytes(CONTENT[:-2])
    with pytest.raises(tl.InputError, match="checksum"):
        tl.us_hurricanes()
    assert server.requests == 0


def test_a_setting_that_holds_no_table_is_an_error(server, monkeypatch, tmp_path):
    monkeypatch.setenv("TAILLOSS_DATA", str(tmp_path))
    with pytest.raises(tl.InputError, match="TAILLOSS_DATA is .* holds no") as caught:
        tl.us_hurricanes()
    assert not isinstance(caught.value, module.TableUnavailable)


def test_the_real_table_has_its_published_totals(hurricanes):
    totals = hurricanes.rate.sum(), hurricanes.mean(), hurricanes.std()
    assert totals == pytest.approx((6.8928861274, 6_309_377.061, 5_116_657.730), rel=1e-10)


@pytest.mark.parametrize("name", PAPER)
def test_the_synthetic_table_has_the_real_moment_bound_to_two_percent(hurricanes, name):
    years, cv, cap, top, _ = PAPER[name]
    tables = synthetic_hurricanes(), hurricanes
    s = np.linspace(0, top, 101)
    ours, real = (tl.moment(t.replace(cv=cv, cap=cap), s, years=years).probability for t in tables)
    assert len(tables[0]) == len(hurricanes)
    np.testing.assert_allclose(ours, real, rtol=0.02)
