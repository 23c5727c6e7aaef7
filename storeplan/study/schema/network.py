"""The `system.network` section, which loading replaces by ordinary rows and series."""

from pathlib import Path
from typing import Self

from pydantic import model_validator

from storeplan.study.schema.base import Name, Positive, Section


class Network(Section):
    """A network to take the system from. The study's rows are added, or amend their namesakes."""

    file: Path | None = None
    """A PyPSA network, as a `.nc` file or a folder of CSV files, or a MATPOWER case, as `.m`."""
    pypower: Name | None = None
    """A case of the PYPOWER package, such as `case118`."""
    rts_gmlc: bool = False
    """NREL's RTS-GMLC system, with its series."""
    load_series: Name | None = None
    """A series of the study that multiplies each load that is constant in the network."""
    generators: bool = True
    """False leaves out the network's generators, for a study that brings its own fleet."""
    commitment: bool = False
    """Let a MATPOWER case's units stop. By default they stay on, as in an optimal power flow."""
    line_capacity_mw: Positive | None = None
    """Rate every line at this, whatever the network says."""
    ignore: tuple[Name, ...] = ()
    """What may be left out or simplified, as the refusal names it. The report lists each."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.file, self.pypower, self.rts_gmlc))) != 1:
            raise ValueError("give exactly one of file, pypower and rts_gmlc")
        is_case = self.pypower or (self.file and self.file.suffix.lower() == ".m")
        if self.commitment and not is_case:
            raise ValueError("commitment applies only to a MATPOWER case; remove it")
        return self
