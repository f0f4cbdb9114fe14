"""Fetching a URL, within a time and a size."""

import http.client
import posixpath
import re
import time
import urllib.error
import urllib.request
from contextlib import suppress
from urllib.parse import quote, urlsplit

from metacli import limits
from metacli.errors import Code, Error

WHOLE_DOWNLOAD_FACTOR = 10
"""The whole download may take this many times as long as one silence."""


def download(url: str, extension: str = "") -> tuple[str, bytes]:
    """The URL that answered, and what it sent.

    The URL is asked for as typed. Stata's scripts leave out a file's extension, so it is added if
    the server has nothing under a plain name that lacks one.
    """
    is_plain = not re.search(r"[?#]|/$", url) and url.count("/") > 2
    try:
        if extension and is_plain and not posixpath.splitext(url)[1]:
            # Not every server answers 404 for a file that it lacks.
            with suppress(urllib.error.HTTPError):
                return url, _fetch(url)
            url += extension
        return url, _fetch(url)
    except urllib.error.HTTPError as failure:
        code = Code.FILE_NOT_FOUND if failure.code == 404 else Code.DOWNLOAD_FAILED
        raise Error(f"file {url} not found: the server says {failure.code}", code) from None
    except (OSError, ValueError, http.client.HTTPException) as failure:
        reason = getattr(failure, "reason", failure)
        raise Error(f"could not download {url}: {reason}", Code.DOWNLOAD_FAILED) from None


def _encoded(url: str) -> str:
    """A URL with its blanks and accents encoded. What is encoded already is left alone."""
    start = len("://".join(urlsplit(url)[:2]))
    rest = re.sub("%(?![0-9A-Fa-f]{2})", "%25", url[start:])
    return url[:start] + quote(rest, safe="%/?#[]@:!$&'()*+,;=")


def _fetch(url: str) -> bytes:
    with urllib.request.urlopen(_encoded(url), timeout=limits.DOWNLOAD_SECONDS) as response:
        return _read(response, url)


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
