import pytest

from storeplan.errors import InputError
from storeplan.study.load import load_study

SITE = """\
name: site
series:
  price: {values: [10, 20, 30], start: 2020-01-01}
system:
  buses: [{name: site}]
  loads: [{name: works, bus: site, scale: 1}]
  connections: """


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Load a site whose connection has these keys, or whose connections are in this table."""
    monkeypatch.chdir(tmp_path)

    def load(keys="", table=None, more=""):
        rows = table or f"[{{name: grid, bus: site, {keys}}}]"
        (tmp_path / "study.yaml").write_text(f"{SITE}{rows}\n{more}", encoding="utf-8")
        return load_study(tmp_path / "study.yaml")

    return load


@pytest.fixture
def refusal(load):
    def refusal(keys):
        with pytest.raises(InputError) as caught:
            load(keys)
        return str(caught.value)

    return refusal
