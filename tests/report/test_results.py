import json

import pytest

from storeplan.errors import InputError
from storeplan.results import open_results
from tests.report.sample import HOSTILE, write_results


def test_the_files_come_back_with_their_names_as_text(tmp_path):
    results = write_results(tmp_path, HOSTILE)
    assert results.summary["dispatch"]["total_cost"] == 8e6
    assert [bus.name for bus in results.study.system.buses] == list(HOSTILE[:2])
    assert list(results.storage["bus"]) == list(HOSTILE[:2])
    assert list(results.lines["added_mw"]) == [100]
    assert results.schedule()["demand"].sum() == 4800
    assert results.table("parts") is None


def test_a_missing_folder_or_file_is_named(tmp_path):
    with pytest.raises(InputError, match="nowhere: there is no such folder"):
        open_results(tmp_path / "nowhere")
    with pytest.raises(InputError, match="there is no summary.json"):
        open_results(tmp_path)
    with pytest.raises(InputError, match="there is no network.nc"):
        write_results(tmp_path / "island").network()
    with pytest.raises(InputError, match="Open one of: .*island"):
        open_results(tmp_path)


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("summary.json", json.dumps({"format": 2}), "format 2.*Upgrade"),
        ("summary.json", "{}", 'no "format"'),
        ("summary.json", '{"format": ', "damaged"),
        ("study.json", '{"name": "a", "colour": 1}', "study.json, colour"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, file, content, message):
    write_results(tmp_path)
    (tmp_path / file).write_text(content)
    with pytest.raises(InputError, match=message):
        open_results(tmp_path)
