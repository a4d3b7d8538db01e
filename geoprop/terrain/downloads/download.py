"""Download one file, with retries, a timeout and a check of its content. No file is left half written."""

import http.client
import os
import ssl
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from geoprop.errors import InputError

ATTEMPTS = 4
FIRST_PAUSE_S = 0.5
TIMEOUT_S = 30.0
CHUNK_BYTES = 2**16

ProgressCallback = Callable[[float], None]  # It is called with the share of a file that has arrived.


class DownloadError(InputError):
    """A file could not be downloaded."""

    pass


class RefusedError(DownloadError):
    """The server answered 403."""


def fetch(
    url: str,
    target: Path,
    is_whole: Callable[[Path], bool],
    on_progress: ProgressCallback | None = None,
    retry: bool = True,
) -> bool:
    """Download `url` to `target`, if `is_whole` accepts the file.

    Return False if the server says that there is no such file. Any other failure raises a DownloadError.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    problem = ""
    error_class = DownloadError
    for attempt in range(ATTEMPTS if retry else 1):
        if attempt:
            time.sleep(FIRST_PAUSE_S * 2 ** (attempt - 1))
        descriptor, name = tempfile.mkstemp(dir=target.parent, prefix=".", suffix=".part")
        part = Path(name)
        try:
            with os.fdopen(descriptor, "wb") as file, _request(url) as response:
                complete = _copy(response, file, on_progress)
                file.flush()
                os.fsync(file.fileno())  # Otherwise a power cut could leave an empty file under the final name.
            if complete and is_whole(part):
                part.chmod(0o644)
                part.replace(target)
                return True
            problem = "the file arrived incomplete or damaged."
        except urllib.error.HTTPError as error:
            if error.code == 404:
                return False
            problem = f"the server answered {error.code} {error.reason}."
            error_class = RefusedError if error.code == 403 else DownloadError
            if error.code < 500 and error.code not in (408, 429):
                break
        except (urllib.error.URLError, http.client.HTTPException, ssl.SSLError, TimeoutError, ConnectionError) as error:
            if certificate_problem := _certificate_failure(error):
                problem = (
                    f"the server's certificate could not be verified ({certificate_problem}). Check this "
                    "computer's clock. If a proxy or a mirror signs with its own authority, add that to the system's "
                    "trusted roots, or name its file in SSL_CERT_FILE."
                )
                break
            reason = error.reason if isinstance(error, urllib.error.URLError) else error
            problem = f"no answer ({reason}). Are you offline, or behind a proxy (set HTTPS_PROXY)?"
        finally:
            part.unlink(missing_ok=True)
    raise error_class(f"Could not download {url}: {problem} Tiles already fetched are kept.")


def _request(url: str) -> http.client.HTTPResponse:
    """Open a URL, and verify its certificate.

    The system's root certificates are tried first, since they include a company's own. Those of certifi serve a system
    that has none.
    """
    import certifi
    import truststore

    try:
        return _open(url, truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    except urllib.error.URLError as error:
        if not _certificate_failure(error):
            raise
    context = ssl.create_default_context()  # This honours SSL_CERT_FILE, which macOS and Windows ignore.
    context.load_verify_locations(certifi.where())
    return _open(url, context)


def _open(url: str, context: ssl.SSLContext) -> http.client.HTTPResponse:
    response: http.client.HTTPResponse = urllib.request.urlopen(url, timeout=TIMEOUT_S, context=context)
    return response


def _certificate_failure(error: Exception) -> str | None:
    """Return why a certificate could not be verified, or None if the error is of another kind."""
    cause = error.reason if isinstance(error, urllib.error.URLError) else error
    if not isinstance(cause, ssl.SSLCertVerificationError):
        return None
    return str(getattr(cause, "verify_message", None) or cause).rstrip(".")


def _copy(response: http.client.HTTPResponse, file: BinaryIO, on_progress: ProgressCallback | None) -> bool:
    """Copy a response to a file, and return whether as many bytes came as the server announced."""
    announced_bytes = response.length
    while chunk := response.read1(CHUNK_BYTES):
        file.write(chunk)
        if on_progress:
            on_progress(file.tell() / announced_bytes if announced_bytes else 0.0)
    return announced_bytes in (None, file.tell())
