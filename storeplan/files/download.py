"""Downloading a file whose checksum is known."""

import hashlib
import http.client
import os
import urllib.request
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.atomic import replacing
from storeplan.files.decoding import check_size

TIMEOUT_SECONDS = 30


def download(url: str, sha256: str, target: Path) -> None:
    """Write `target` only if all of it arrives and has the checksum."""
    digest, size = hashlib.sha256(), 0
    # Two jobs may fetch the same file at once, so each writes under a name of its own.
    own = target.with_name(f"{os.getpid()}-{target.name}")
    try:
        with (
            replacing(own) as scratch,
            urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response,
            scratch.open("wb") as file,
        ):
            while chunk := response.read(1 << 20):
                check_size(url, size := size + len(chunk))
                digest.update(chunk)
                file.write(chunk)
            if digest.hexdigest() != sha256:
                raise InputError(
                    f"{url} has the checksum {digest.hexdigest()}, but the study expects {sha256}. "
                    "If the publisher has changed the file, check it and correct `sha256`."
                )
        own.replace(target)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(
            f"{url} could not be downloaded ({error}). Put {target.name} in a folder, and name "
            "that folder with `data_folder` or the environment variable STOREPLAN_DATA."
        ) from None
