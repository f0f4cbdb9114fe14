"""Fetching a URL, within a time and a size."""

import http.client
import time
import urllib.error
import urllib.request

from metacli import limits
from metacli.data.files.paths import Source
from metacli.errors import Code, Error

WHOLE_DOWNLOAD_FACTOR = 10
"""The whole download may take this many times as long as one silence."""


def download(url: str) -> Source:
    try:
        with urllib.request.urlopen(url, timeout=limits.DOWNLOAD_SECONDS) as response:
            return Source(url, _read(response, url))
    except urllib.error.HTTPError as failure:
        code = Code.FILE_NOT_FOUND if failure.code == 404 else Code.DOWNLOAD_FAILED
        raise Error(f"file {url} not found: the server says {failure.code}", code) from None
    except (OSError, ValueError, http.client.HTTPException) as failure:
        reason = getattr(failure, "reason", failure)
        raise Error(f"could not download {url}: {reason}", Code.DOWNLOAD_FAILED) from None


def _read(response: http.client.HTTPResponse, url: str) -> bytes:
    deadline = time.monotonic() + WHOLE_DOWNLOAD_FACTOR * limits.DOWNLOAD_SECONDS
    announced = int(response.headers.get("Content-Length") or 0)
    content = bytearray()
    while block := response.read1(2**20):
        content += block
        if max(announced, len(content)) > limits.DOWNLOAD_BYTES:
            message = f"{url} is larger than {limits.DOWNLOAD_BYTES // 2**20} MiB"
            raise Error(message, Code.DOWNLOAD_FAILED, hint="Download it, and use the local copy.")
        if time.monotonic() > deadline:
            raise TimeoutError("timed out")
    if len(content) < announced:
        raise OSError("the connection closed before the end of the file")
    return bytes(content)
