"""Against a server of the test's own, on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from metacli import limits

TABLE = b"es,se\n0.1,0.2\n0.3,0.4\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/slow.csv":
            self.server.finished.wait(5)
            return
        self.send_response(404 if self.path == "/gone.csv" else 200)
        self.send_header("Content-Length", str(len(TABLE) + 9 * (self.path == "/cut.csv")))
        self.end_headers()
        self.wfile.write(TABLE)

    def log_message(self, *_):
        pass


@pytest.fixture
def url(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.finished = threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.finished.set()
        server.shutdown()


def test_a_download(stata, url):
    stata(f"use {url}/t.csv")
    assert stata.column("se") == [0.2, 0.4]


def test_failed_downloads(stata, url, monkeypatch):
    stata.refuses(f"use {url}/gone.csv", 601, "404")
    stata.refuses(f"use {url}/cut.csv", 677, "before the end")
    monkeypatch.setattr(limits, "DOWNLOAD_BYTES", 10)
    stata.refuses(f"use {url}/t.csv", 677, "larger than")
    monkeypatch.setattr(limits, "DOWNLOAD_SECONDS", 0.05)
    stata.refuses(f"use {url}/slow.csv", 677, "timed out")
