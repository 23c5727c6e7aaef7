import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.places import CASES, REPOSITORY


class Copy:
    """A copy of the project and of a study, both free to be edited."""

    def __init__(self, folder, case):
        self.project, self.work = folder / "project", folder / "my work"
        for name in ("storeplan", "rules", "scripts", "config", "profiles", "envs"):
            shutil.copytree(REPOSITORY / name, self.project / name)
        shutil.copy(REPOSITORY / "Snakefile", self.project)
        shutil.copytree(CASES / case, self.work)
        self.study = self.work / "study.yaml"
        self.env = os.environ | {"PYTHONPATH": str(self.project)}

    def command(self, *options):
        return [sys.executable, "-m", "storeplan.cli", "run", "study.yaml", *options]

    def run(self, *options, succeeds=True, **keys):
        # Under a limit on the size of files, Python would cache its bytecode cut short.
        limited = {"PYTHONDONTWRITEBYTECODE": "1"} if "preexec_fn" in keys else {}
        done = subprocess.run(
            self.command(*options),
            cwd=self.work,
            env=self.env | limited,
            capture_output=True,
            text=True,
            **keys,
        )
        output = done.stdout + done.stderr
        assert (done.returncode == 0) == succeeds, output
        assert "Traceback" not in output
        return output

    def plain(self, *options):
        """Run plain `snakemake`. Returns the rules that it executed, in order."""
        own = () if (self.work / "Snakefile").exists() else ("-s", self.project / "Snakefile")
        command = [sys.executable, "-m", "snakemake", *options, "--cores", "1", *own]
        done = subprocess.run(command, cwd=self.work, env=self.env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", done.stderr, re.MULTILINE)

    def due(self):
        """The rules that a run would execute now."""
        return set(re.findall(r"^(?:local)?rule (\w+):", self.run("--dry-run"), re.MULTILINE)) - {
            "all"
        }


@pytest.fixture(scope="session")
def copy_of(tmp_path_factory):
    return lambda case: Copy(tmp_path_factory.mktemp(case), case)
