"""The `storeplan` command. Each subcommand is imported when it is chosen, so help comes at once."""

import argparse
import gc
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import storeplan
from storeplan.cli import read as read_command
from storeplan.errors import StoreplanError

BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
RARE_COLLECTION = 100_000
"""New objects between searches for garbage. Starting up makes many objects, and little garbage."""

FIRST_STEPS = """\
A first study:
  storeplan init my-study
  cd my-study
  storeplan run study.yaml

`storeplan COMMAND --help` explains each command."""

RUN = """\
Plan, dispatch and report on a study, and write DIR/results/<name>/. A second
run redoes only what a change affects, and a run that was stopped resumes."""
RUN_OPTIONS = """\
Any other option, or a target, goes to Snakemake. The most useful are:
  --cores N         use N cores (default: all)
  --dry-run         list the jobs that are due, and why, without running them
  --forceall        redo everything
  --profile slurm   run the jobs on a Slurm cluster

Examples:
  storeplan run study.yaml
  storeplan run study.yaml results/my-study/summary.json    (no report)"""

INIT = """\
Write FOLDER/study.yaml, with its tables beside it, for you to edit. By default
it is a short, commented study of one battery. Nothing of yours is overwritten."""
CHECK = """\
Read a study and all its data, without solving. It lists every mistake with its
place and cure, and says how each series was understood."""
READ = """\
Print one column of a CSV or Excel file as a study would read it: as CSV, with
the time in UTC and power in MW. Notes on what was understood and mended go to
standard error. Each option is also a key of a series in a study."""
ARCHIVE = """\
Write one ZIP file with a study, every file that it reads, the versions of all
packages, and its results, which must be up to date. Addresses lose their
queries and passwords."""
RERUN = """\
Unpack an archive into a new folder, run its study from nothing, and say whether
the tables agree. The exit code is 0 if they do, and 3 if not. The study may read
only the archive's own files, and fetches nothing."""
COMPARE = """\
Say how two runs differ in their inputs, their plans and their money, and write
the same as a page. Each is a folder results/<name>. A run replaces the results
of the same name, so give the changed study another name or --directory."""
SCHEMA = """\
Print the JSON Schema of study files, with which an editor completes and checks
keys. `storeplan init` writes it too. For another study, save it beside the file
as study.schema.json, and make this the study's first line:

  # yaml-language-server: $schema=study.schema.json"""


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="storeplan",
        description="Site and size energy storage from measured series, with a proven gap.",
        epilog=FIRST_STEPS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"storeplan {storeplan.__version__}")
    commands = top.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, summary: str, about: str, more: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=about,
            epilog=more,
            formatter_class=top.formatter_class,
            allow_abbrev=name != "run",  # there, an abbreviation is one of Snakemake's options
        )

    example = "Example:\n  storeplan {}".format
    init = command(
        "init", "write a study to start from", INIT, example("init mine --example island")
    )
    init.add_argument(
        "folder",
        nargs="?",
        default=".",
        type=Path,
        metavar="FOLDER",
        help="it is made if need be (default: this one)",
    )
    init.add_argument(
        "--example", default="starter", metavar="NAME", help="one that `storeplan examples` lists"
    )
    about = "List the studies that come with storeplan, what each shows, and how long it takes."
    command("examples", "list the shipped studies", about, example("examples"))
    check = command("check", "check a study without solving", CHECK, example("check study.yaml"))
    run = command("run", "run a study and write its report", RUN, RUN_OPTIONS)
    run.usage = "storeplan run STUDY.yaml [--directory DIR] [--snakemake-log] [Snakemake options]"
    shown = example("compare results/before results/after")
    compare = command("compare", "say what changed between two runs", COMPARE, shown)
    shown = example("archive study.yaml")
    archive = command("archive", "pack a study and its results", ARCHIVE, shown)
    rerun = command("rerun", "check an archive by running it", RERUN, example("rerun my-study.zip"))
    shown = example("read meter.csv --column Load --timezone Europe/Berlin")
    read_command.add_arguments(command("read", "show how a series file is read", READ, shown))
    command("schema", "print the JSON Schema of study files", SCHEMA, "")

    for each in (check, run, archive):
        each.add_argument("study", type=Path, metavar="STUDY.yaml", help="the study file")
    _add_directory(run, "where results/, logs/ and resources/ go (default: here)", Path())
    run.add_argument(
        "--snakemake-log", action="store_true", help="show Snakemake's own log, and no progress"
    )
    compare.add_argument("first", type=Path, metavar="A", help="the results to start from")
    compare.add_argument("second", type=Path, metavar="B", help="the results to set beside them")
    _add_output(compare, "the page (default: compare.html)", Path("compare.html"))
    _add_directory(archive, "where results/ is (default: here)", Path())
    _add_output(archive, "default: <name>.zip")
    rerun.add_argument("archive", type=Path, metavar="ARCHIVE.zip", help="the archive")
    _add_directory(rerun, "empty or new (default: ARCHIVE-rerun)")
    rerun.add_argument("--cores", "-c", default="all", metavar="N", help="default: all")
    rerun.add_argument(
        "--allow-code",
        action="store_true",
        help="run the study's own Python code, and pass on any option to the solver",
    )
    return top


def _add_directory(to: argparse.ArgumentParser, about: str, default: Path | None = None) -> None:
    to.add_argument("--directory", "-d", type=Path, default=default, metavar="DIR", help=about)


def _add_output(to: argparse.ArgumentParser, about: str, default: Path | None = None) -> None:
    to.add_argument("--output", "-o", type=Path, default=default, metavar="FILE", help=about)


def main(argv: Sequence[str] | None = None) -> int:
    top = parser()
    args, others = top.parse_known_args(argv)
    if others and args.command != "run":
        top.error(f"unrecognized arguments: {' '.join(others)}")
    if args.command is None:
        top.print_help(sys.stderr)
        return 2
    try:
        if args.command in ("run", "rerun"):
            return _run(args, others)
        _perform(args)
    except BrokenPipeError:  # as in `storeplan read ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (StoreplanError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(args: argparse.Namespace, options: list[str]) -> int:
    began = time.time()
    # Jobs are forks of this process, and they share out the cores among themselves. So linear
    # algebra gets one thread, which must be said before NumPy is imported.
    os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # as in rules/common.smk, but earlier
    gc.set_threshold(RARE_COLLECTION)
    if args.command == "rerun":
        from storeplan.cli.archive import rerun

        return rerun(args.archive, args.directory, args.allow_code, ["--cores", args.cores], began)
    from storeplan.cli.run import run

    return run(args.study, args.directory, options, args.snakemake_log, began)


def _perform(args: argparse.Namespace) -> None:
    if args.command == "read":
        read_command.run(args)
    elif args.command == "check":
        from storeplan.cli import check as check_command

        check_command.run(args.study)
    elif args.command == "archive":
        from storeplan.cli.archive import archive

        archive(args.study, args.directory, args.output)
    elif args.command == "compare":
        from storeplan.cli import compare

        compare.run(args.first, args.second, args.output)
    elif args.command == "schema":
        from storeplan.study.json_schema import json_schema

        sys.stdout.write(json_schema())
    elif args.command == "init":
        from storeplan.cli.examples import start_from

        start_from(args.example, args.folder)
    else:
        from storeplan.cli.examples import list_examples

        list_examples()
