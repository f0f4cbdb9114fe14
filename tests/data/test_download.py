"""Against a server of the test's own, on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from metacli import limits
from metacli.cli import main

TABLE = b"es,se\n0.1,0.2\n0.3,0.4\n"
ASKED = []


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        ASKED.append(self.path)
        if self.path == "/slow.csv":
            self.server.finished.wait(5)
            return
        self.send_response(404 if self.path in ("/gone.csv", "/bare") else 200)
        self.send_header("Content-Length", str(len(TABLE) + 9 * (self.path == "/cut.csv")))
        self.end_headers()
        self.wfile.write(TABLE)

    def log_message(self, *_):
        pass


@pytest.fixture
def url(monkeypatch):
    ASKED.clear()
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


@pytest.mark.parametrize("command", ["use", "import delimited"])
@pytest.mark.parametrize(
    ("typed", "asked"),
    [
        ("/export?format=csv", "/export?format=csv"),
        ("/download/17", "/download/17"),
        ("/my données.csv?q=a b&r=é", "/my%20donn%C3%A9es.csv?q=a%20b&r=%C3%A9"),
        ("/a%20b 5%.csv#top", "/a%20b%205%25.csv"),
    ],
)
def test_a_url_is_fetched_as_typed(stata, url, command, typed, asked):
    stata(f'{command} "{url}{typed}"')
    assert (ASKED, stata.data.count) == ([asked], 2)


def test_the_extension_is_added_only_after_the_bare_name_has_failed(stata, url):
    stata(f"import delimited {url}/bare")
    assert (ASKED, stata.data.count) == (["/bare", "/bare.csv"], 2)


@pytest.mark.parametrize(
    "command", ["use {}", "import delimited {}", "copy {} a", "do {}", "type {}"]
)
def test_a_confined_run_downloads_nothing(url, command, capsys):
    assert main(["--confine", ".", command.format(f"{url}/t.csv")]) == 1
    assert ASKED == [] and "--confine forbids fetching" in capsys.readouterr().err


def test_failed_downloads(stata, url, monkeypatch):
    stata.refuses(f"use {url}/gone.csv", 601, "404")
    stata.refuses(f"use {url}/cut.csv", 677, "before the end")
    monkeypatch.setattr(limits, "DOWNLOAD_BYTES", 10)
    stata.refuses(f"use {url}/t.csv", 677, "larger than")
    monkeypatch.setattr(limits, "DOWNLOAD_SECONDS", 0.05)
    stata.refuses(f"use {url}/slow.csv", 677, "timed out")
