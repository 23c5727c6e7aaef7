"""A study as it stood when a run began, with the checksums of the files that its jobs read.

Snakemake reads the Snakefile again for each job on a cluster's node. Those jobs take this copy, so
editing the study while they wait changes nothing.
"""

import hashlib
import json
import os
import pickle
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit

from storeplan.errors import InputError
from storeplan.files.addresses import without_secrets
from storeplan.files.atomic import replacing
from storeplan.series.read.sources import sha256_of, source_files
from storeplan.study.paths import relative, with_relative_paths
from storeplan.study.schema.study import Study

COPIES = Path(".snakemake", "studies", "frozen")
COPIES_VARIABLE = "STOREPLAN_FROZEN"
"""The environment variable that holds, as JSON, the copy of each study file of this run."""

Checksums = dict[str, str]


def digest_of(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="surrogateescape")).hexdigest()


def checksums_of(study: Study) -> Checksums:
    """Of the files that its series name, as they are now. An address states its own."""
    files = {path for spec in study.series.values() if spec.file for path in source_files(spec)}
    return {str(path): sha256_of(path) for path in files}


def modules_of(studies: Iterable[Study]) -> list[Path]:
    """The files of code that these studies run."""
    return [each.system.custom.module for each in studies if each.system.custom]


def require_unchanged(now: Checksums, then: Checksums) -> None:
    """`then` is from the start of the run, by which Snakemake will know this job's output."""
    for path, checksum in now.items():
        if then.get(path) != checksum:
            raise InputError(f"{path} has changed since this run began. Run again.")


@dataclass(frozen=True)
class Frozen:
    path: Path
    study: Study
    checksums: Checksums
    contents: dict[str, str]
    """For each path or address that the jobs read, what tells its content wherever it lies."""

    @classmethod
    def of(cls, path: Path, study: Study, variants: Sequence[Study]) -> "Frozen":
        specs = {s.model_dump_json(): s for each in variants for s in each.series.values()}
        named: dict[str, list[str]] = {}
        contents: dict[str, str] = {}
        for spec in specs.values():
            if spec.file:
                named.setdefault(str(spec.file), []).extend(map(str, source_files(spec)))
            contents |= {url: Path(urlsplit(url).path).suffix for url, _ in spec.downloads}
            contents |= {str(spec.data_folder): ""} if spec.data_folder else {}
        for file in filter(None, (study.paper, *modules_of(variants))):
            named[str(file)] = [str(file)]
        files = dict.fromkeys(file for own in named.values() for file in own)
        checksums = {file: sha256_of(Path(file)) for file in files}
        for name, own in named.items():
            contents[name] = digest_of(*(checksums[f] + Path(f).suffix for f in dict.fromkeys(own)))
        return cls(path, study, checksums, contents)

    def by_content(self, text: str) -> str:
        """A part of the study, as JSON, with the content of each file in place of its path."""
        for name, content in self.contents.items():
            for spelling in (json.dumps(name), json.dumps(name, ensure_ascii=False)):
                text = text.replace(spelling, json.dumps(content))
        return text

    @cached_property
    def fingerprint(self) -> str:
        """Of all that the results show, whatever their look: the study, its files, their names."""
        home = self.path.parent
        stored = with_relative_paths(self.study, home).model_dump(mode="json", exclude={"report"})
        study = without_secrets(stored)
        files = {relative(file, home): checksum for file, checksum in self.checksums.items()}
        return digest_of(relative(self.path, Path.cwd()), json.dumps([study, files]))

    def share(self) -> None:
        """Store it for the jobs that this process will submit."""
        content = pickle.dumps(self)
        copy = COPIES / digest_of(str(self.path))[:16] / hashlib.sha256(content).hexdigest()[:16]
        with replacing(copy) as scratch:
            scratch.write_bytes(content)
        os.environ[COPIES_VARIABLE] = json.dumps(_copies() | {str(self.path): str(copy.resolve())})

    def drop_other_copies(self) -> None:
        """Call this only while no other run of the study can be under way."""
        own = Path(_copies()[str(self.path)])
        for copy in set(own.parent.iterdir()) - {own}:
            copy.unlink(missing_ok=True)

    @staticmethod
    def shared(path: str | Path) -> "Frozen":
        """What the process that submitted this job made of the study file."""
        if str(path) not in _copies():
            raise InputError(
                f"This job was not told of the run's copy of {path}. Let the cluster pass the "
                f"environment variable {COPIES_VARIABLE} on to its jobs."
            )
        frozen: Frozen = pickle.loads(Path(_copies()[str(path)]).read_bytes())
        return frozen


def _copies() -> dict[str, str]:
    return dict(json.loads(os.environ.get(COPIES_VARIABLE, "{}")))
