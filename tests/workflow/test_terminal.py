"""What the command shows: progress, the answer, the examples and its help."""

import io
import json
import logging
import shutil

import jsonschema
import pytest
import yaml

import storeplan
from storeplan.cli import displays, main
from storeplan.cli.examples import run_times
from storeplan.cli.stages import RunningJob, duration, title_of
from storeplan.cli.watch import Watch
from storeplan.report.blocks import Card, Cards, Note, ReportSection, Text
from storeplan.report.digest import answer_text
from storeplan.sizing.progress import Progress, in_turn
from storeplan.study.json_schema import json_schema
from storeplan.workflow.catalogue import shipped_studies
from storeplan.workflow.feed import FeedReader, FeedWriter, Update
from tests.places import CASES, REPOSITORY


def test_a_solvers_record_reaches_the_plain_lines(tmp_path):
    reader, logger = FeedReader(tmp_path / "feed"), logging.Logger("solver")
    logger.addHandler(FeedWriter(str(tmp_path / "feed"), "job.log"))
    figures = {"stage": "Benders", "gap": 0.0123, "done": 0.25, "seconds_left": 3 * 3600 + 90}
    logger.info("bounds", extra=figures)
    with (tmp_path / "feed").open("a") as feed:
        feed.write('torn by another node\n{"log": "half a li')
    job = RunningJob(
        title_of("size_part", {"study": "s", "variant": "main", "part": "07"}, "s"), ""
    )
    job.began -= 7230
    (update,) = reader.news()
    job.hear(update)
    lines = displays.display_on(shown := io.StringIO())
    for _ in range(2):
        lines.show([job], 0, 1)
    assert shown.getvalue() == (
        "Sizing (07), after 2 h 0 min: Benders, gap 1.2%, about 3 h 1 min left, 25% done\n"
    )
    assert reader.news() == []


def test_the_time_left_follows_from_the_pace_since_the_job_left_the_queue(monkeypatch):
    job = RunningJob("Dispatching", "", began=0)
    for now, done in ((900, 0.1), (1000, 0.6)):
        monkeypatch.setattr("storeplan.cli.stages.time.time", lambda now=now: now)
        job.hear(Update("", logging.INFO, "", "rolling", done=done))
    assert job.status() == "rolling, about 1 min 20 s left"
    assert [duration(s) for s in (0.34, 59.7, 61)] == ["0.3 s", "1 min 0 s", "1 min 1 s"]


def test_a_job_of_many_instances_shows_its_place_among_them(tmp_path, monkeypatch):
    reader, logger = FeedReader(tmp_path / "feed"), logging.Logger("solver")
    logger.addHandler(FeedWriter(str(tmp_path / "feed"), "job.log"))
    monkeypatch.setattr("storeplan.sizing.progress.log", logger)
    job, shown = RunningJob("Sweeping", ""), []

    def look(now):
        monkeypatch.setattr("storeplan.cli.stages.time.time", lambda: now)
        for update in reader.news():
            job.hear(update)
        shown.append((job.status(), job.done))

    for start in in_turn("instance", [0, 20, 40, 60]):
        look(start)
        assert list(in_turn("day", "ab")) == ["a", "b"]
        logger.info("", extra={"stage": "Benders", "gap": 0.01, "done": 0.9})
        look(start + 5)
    assert shown[:4] == [
        ("instance 1 of 4", 0),
        ("instance 1 of 4, Benders, gap 1%", 0),
        ("instance 2 of 4, about 1 min 0 s left", 0.25),
        ("instance 2 of 4, Benders, gap 1%, about 55 s left", 0.25),
    ]
    assert list(in_turn("month", ["only"])) == ["only"] and reader.news() == []


@pytest.mark.parametrize("stage", [None, "of \x1b[2J"])
def test_an_escape_code_in_a_name_does_not_reach_the_terminal(stage):
    job = RunningJob("Sizing", "")
    job.hear(Update("", logging.INFO, "of \x1b[2J", stage))
    assert job.status() == "of  [2J"


def test_bars_show_a_users_brackets_as_they_are(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    bars = displays.display_on(shown := Terminal())
    bars.show([RunningJob("Sizing ([/b] :x:)", "")], 3, 12)
    bars.close()
    assert "Sizing ([/b] :x:)" in shown.getvalue() and "3 of 12 done" in shown.getvalue()


def test_the_answer_keeps_what_is_remarkable():
    tones = {"a": "plain", "b": "plain", "c": "plain", "d": "warning", "gap": "plain"}
    cards = Cards([Card(label, "1", tone=tone) for label, tone in tones.items()])
    blocks = [Text("Build\n\x1b[2Jit.", lead=True), cards, Note("Cut short.", "", "warning")]
    assert answer_text(ReportSection("", blocks)).splitlines() == [
        *("Build  [2Jit.", "a: 1", "b: 1", "d: 1", "gap: 1", "Note: Cut short.")
    ]


def test_the_answer_does_not_repeat_a_figure_as_a_note():
    gap = Cards([Card("Gap", "2%", "not proven optimal", "warning")])
    blocks = [gap, Note("Not proven optimal.", "A cheaper plan may exist.", "warning")]
    assert answer_text(ReportSection("", blocks)) == "Gap: 2% (not proven optimal)\n"


def test_the_examples_are_listed_with_the_times_of_the_benchmarks(capsys):
    assert main(["examples"]) == 0
    rows = {
        line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line[:1].strip()
    }
    page = (REPOSITORY / "docs" / "benchmarks.md").read_text(encoding="utf-8").splitlines()
    assert set(run_times()) <= set(shipped_studies()) <= set(rows)
    for name, time in run_times().items():
        assert time in rows[name]
        assert any(f"`{name}`" in line and f"| {time} " in line for line in page), name


def test_check_reads_a_series_that_only_an_alternative_names(tmp_path, capsys):
    study = shutil.copytree(CASES / "siting", tmp_path / "siting") / "study.yaml"
    text = study.read_text() + "alternatives: {other: {series.wind.column: %s}}\n"
    study.write_text(text % "solar")
    assert main(["check", str(study)]) == 0
    study.write_text(text % "absent")
    assert main(["check", str(study)]) == 1
    assert "absent" in capsys.readouterr().err


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"storeplan {storeplan.__version__}\n"


def test_a_bare_init_gives_a_sound_study_that_names_its_schema(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    text = (tmp_path / "study.yaml").read_text()
    assert (tmp_path / text.splitlines()[0].partition("$schema=")[2]).read_text() == json_schema()
    (tmp_path / "study.yaml").write_text(
        text.replace("# scenarios", "scenarios").replace("# sweep", "sweep")
    )
    study = storeplan.load_study(tmp_path / "study.yaml")
    assert study.sweep and study.scenarios.method == "bootstrap"


def test_the_published_schema_is_current():
    published = (REPOSITORY / "docs" / "study.schema.json").read_text(encoding="utf-8")
    assert published == json_schema(), "Run: storeplan schema > docs/study.schema.json"


def test_the_schema_accepts_sound_studies_and_refuses_mistakes():
    schema = json.loads(json_schema())
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    release = (REPOSITORY / "tests" / "release" / "studies").glob("*.yaml")
    for path in [*shipped_studies().values(), *CASES.glob("*/study.yaml"), *release]:
        # To an editor, as to storeplan, a date is text.
        validator.validate(json.loads(json.dumps(yaml.safe_load(path.read_bytes()), default=str)))
    for mistake in (
        "dispach: {}",
        "invest: {method: jont}",
        "invest: {method: joint, combine: max}",
        "system: {storage: [{name: a, charge_efficiency: 95}]}",
        "series: {wind: {colum: a}}",
        "seed: many",
    ):
        assert not validator.is_valid(yaml.safe_load(mistake)), mistake


def test_a_long_step_shows_the_gap_of_the_best_plan(caplog):
    caplog.set_level(logging.INFO, "storeplan.sizing.progress")
    Progress("2020-03").enter("committing the units")
    progress = Progress()
    progress.record(100.0, 80.0)
    progress.enter("sizing again")
    assert [(record.stage, record.gap) for record in caplog.records] == [
        ("2020-03: committing the units", None),
        ("sizing again, at least 80, plan 100", 0.2),
    ]


def test_a_signal_within_a_rules_function_is_a_stop_and_no_failure(tmp_path):
    watch = Watch("s", FeedReader(tmp_path / "feed"), displays.display_on(io.StringIO()))
    for cause in ("ValueError", "KeyboardInterrupt"):
        assert not watch.stopped
        text = f"InputFunctionException in rule size_part:\nError:\n  {cause}: "
        watch.filter(logging.makeLogRecord({"msg": text, "levelno": logging.ERROR}))
        watch.refresh()
    assert watch.stopped
