"""Writing an archive of a study that has been run."""

import os
import re
from contextlib import chdir, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from storeplan.archive.inputs import copy_file, copy_inputs
from storeplan.archive.manifest import MANIFEST, PINS, RESULTS, Manifest
from storeplan.archive.screening import load_confined
from storeplan.errors import InputError
from storeplan.files.atomic import replacing, write_text
from storeplan.files.results_folder import REPORT, SUMMARY, ResultsFolder, checksum
from storeplan.provenance import SOLVERS
from storeplan.results import open_results
from storeplan.series.load import load_study
from storeplan.study.names import folder_name
from storeplan.workflow import software
from storeplan.workflow.code import whole_code_digest
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.study_run import every_variant


def write_archive(path: Path, directory: Path, output: Path | None = None) -> Path:
    """`directory` holds the study's `results/`, which must be whole and up to date."""
    path = path.expanduser().resolve()
    study = load_study(path)
    variants, name = every_variant(study), folder_name(study.name)
    output = output or Path(f"{name}.zip")
    if os.path.lexists(output):
        raise InputError(f"{output} exists already. Move it away, or name another with --output.")
    results = ResultsFolder(directory.resolve() / "results" / name)
    _require_current(Frozen.of(path, study, variants), results)
    summary = open_results(results.path).summary
    with TemporaryDirectory() as scratch:
        top = Path(scratch).resolve()
        copy = copy_inputs(path, variants, top)
        try:
            load_confined(copy, top)
        except InputError as error:
            raise InputError(
                f"{path} would not run from an archive. Give its files by plain paths from its "
                f"own folder. In the copy: {error}"
            ) from None
        records = [str(record.relative_to(results.path)) for record in results.record_files()]
        for result in (*results.files(), *records):
            copy_file(results.path / result, top / RESULTS / result)
        write_text(top / PINS, _pins())
        files = {f.relative_to(top).as_posix(): f for f in sorted(top.rglob("*")) if f.is_file()}
        manifest = Manifest(
            study=copy.relative_to(top).as_posix(),
            commit=summary.get("commit"),
            versions=summary["versions"],
            files={name: checksum(file) for name, file in files.items()},
        )
        with replacing(output) as draft, ZipFile(draft, "w", ZIP_DEFLATED) as archive:
            archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
            for member, file in files.items():
                archive.write(file, member)
    return output


def _require_current(frozen: Frozen, results: ResultsFolder) -> None:
    record, problem = results.record(SUMMARY), None
    if not (record and results.record(REPORT)):
        problem = "there are no finished results"
    else:
        with chdir(results.path.parents[1]):
            if record.get("fingerprint") != frozen.fingerprint:
                problem = "the study or its files have changed since these results were made"
        if record.get("code") != whole_code_digest():
            problem = "storeplan or a library has changed since these results were made"
        if not all(map(results.is_whole, results.steps())):
            problem = "a file of the results is missing or has been edited"
    if problem:
        raise InputError(
            f"{results.path}: {problem}. Run the study first, or give --directory as you did then."
        )


def _pins() -> str:
    """The versions that are installed here, of all that storeplan may need."""
    lines = []
    for pin in (*software.PINS.read_text(encoding="utf-8").splitlines(), *SOLVERS):
        name, marker = re.split(r"[^\w.-]", pin)[0], pin.partition(";")[2]
        with suppress(PackageNotFoundError, ValueError):
            lines.append(f"{name}=={version(name)}" + (f" ;{marker}" if marker else ""))
    return "".join(f"{line}\n" for line in dict.fromkeys(lines))
