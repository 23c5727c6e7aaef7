import datetime as dt

import pandas as pd
import pytest

from storeplan.series.clean.mend import mend
from storeplan.series.read.any_source import Loader
from storeplan.series.time.arguments import as_index
from storeplan.study.schema.series import Series


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a path as `storeplan read` does. The notes are in `attrs`."""

    def read(content, clock=dt.UTC, **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "data.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        spec = Series(file=path, **options)
        track = Loader(3600, clock).load(spec)
        track = mend(track, spec, "data", track.start, track.end)
        series = pd.Series(track.values, as_index(track.times))
        series.attrs = {"notes": " ".join(map(str, track.notes)), "reasons": list(track.reasons)}
        return series

    return read
