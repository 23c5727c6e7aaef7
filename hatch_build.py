"""Records in each wheel and source archive the commit that it was built from."""

import runpy
from pathlib import Path
from tempfile import TemporaryDirectory

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

RECORD = "storeplan/commit.txt"


class CommitHook(BuildHookInterface):
    def initialize(self, version, build_data):
        self._scratch = TemporaryDirectory()
        if version == "editable" or Path(self.root, RECORD).exists():
            return
        if commit := runpy.run_path(str(Path(self.root, "storeplan", "provenance.py")))["commit"]():
            (file := Path(self._scratch.name, "commit.txt")).write_text(commit)
            build_data["force_include"][str(file)] = RECORD

    def finalize(self, version, build_data, artifact_path):
        self._scratch.cleanup()
