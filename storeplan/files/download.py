"""Downloading a file whose checksum is known."""

import hashlib
import http.client
import os
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

from storeplan.errors import InputError
from storeplan.files.addresses import without_secrets
from storeplan.files.atomic import replacing
from storeplan.files.decoding import check_size

TIMEOUT_SECONDS = 30


def download(url: str, sha256: str, target: Path) -> None:
    """Write `target` only if all of it arrives and has the checksum."""
    digest, size, opening = hashlib.sha256(), 0, b""
    shown = without_secrets(url)
    # Two jobs may fetch the same file at once, so each writes under a name of its own.
    own = target.with_name(f"{os.getpid()}-{target.name}")
    try:
        with (
            replacing(own) as scratch,
            urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response,
            scratch.open("wb") as file,
        ):
            while chunk := response.read(1 << 20):
                check_size(shown, size := size + len(chunk))
                digest.update(chunk)
                file.write(chunk)
                opening = opening or chunk[:100]
            if digest.hexdigest() != sha256:
                _require_whole(response, size, opening)
                raise InputError(
                    f"{shown} has the checksum {digest.hexdigest()}, but the study expects "
                    f"{sha256}. If the publisher has changed the file, check it and correct "
                    "`sha256`."
                )
        own.replace(target)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cut = isinstance(error, http.client.IncompleteRead | ConnectionResetError)
        cause = "it was cut off" if cut else error
        if "@" in urlsplit(url).netloc:  # the error may repeat the password
            cause = "an address cannot hold a user or a password"
        raise InputError(
            f"{shown} could not be downloaded ({cause}). Try again, or "
            f"put {target.name} in a folder, and name that folder with `data_folder` or the "
            "environment variable STOREPLAN_DATA."
        ) from None


def _require_whole(response: http.client.HTTPResponse, size: int, opening: bytes) -> None:
    """Only a file that is known to be whole may be called changed, and its checksum offered."""
    if response.length:  # the bytes still owed; reading in pieces raises nothing for them
        raise OSError(f"it was cut off after {size:,} of {size + response.length:,} bytes")
    if not size or response.status != http.HTTPStatus.OK:
        raise OSError("the server sent nothing, or only a part")
    if opening.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise OSError("the server sent a web page instead")
    if response.length is None and not response.chunked:
        raise OSError(
            f"the {size:,} bytes that came do not have the checksum, and the server gave no "
            "length, so they may have been cut off or the file may have changed"
        )
