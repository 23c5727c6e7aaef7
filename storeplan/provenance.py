"""What a result was made with."""

import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path

INDIRECT = ("llvmlite", "patsy", "polars", "pydantic-core", "tzdata")
"""Not our own dependencies, but they compile, fit, write models, parse keys or set the clocks."""
SOLVERS = ("coptpy", "cplex", "gurobipy", "mosek", "pyscipopt", "xpress")


@cache
def commit() -> str | None:
    """Of storeplan's source, with `+changes` if that was edited since. A wheel has it on record."""
    package = Path(__file__).resolve().parent
    if (recorded := package / "commit.txt").is_file():
        return recorded.read_text(encoding="ascii").strip()
    if not (package.parent / ".git").exists():  # a repository further up would be someone else's
        return None

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(package.parent), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    with suppress(OSError, subprocess.CalledProcessError):
        edited = git("status", "--porcelain", "--", "storeplan", "Snakefile", "rules", "scripts")
        return git("rev-parse", "HEAD") + ("+changes" if edited else "")
    return None


@cache
def versions() -> dict[str, str]:
    """Of Python, and of each installed package that can change a result."""
    direct = (line for line in requires("storeplan") or () if "extra ==" not in line)
    names = [re.split(r"[^\w.-]", line)[0].lower() for line in direct]
    found = {"storeplan": version("storeplan"), "python": platform.python_version()}
    for name in sorted([*names, *INDIRECT, *SOLVERS]):
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found
