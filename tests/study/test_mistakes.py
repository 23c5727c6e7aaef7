"""Each mistake is named once, with its place and its cure."""

import random

import pytest
import yaml

from storeplan.errors import InputError
from storeplan.study.checks.sections import study_mistakes
from storeplan.study.load import load_study
from storeplan.study.overrides import override
from tests.places import CASES


def store(keys: str, bus: str = "Sassari") -> str:
    costs = "power_cost: 2e4, energy_om_cost: 900"
    return f"system: {{storage: [{{name: b, bus: {bus}, {costs}, {keys}}}]}}"


def line(keys: str, flow: str = "transport") -> str:
    return f"system: {{flow: {flow}, lines: [{{name: l, bus0: Alghero, bus1: Sassari, {keys}}}]}}"


def unit(keys: str) -> str:
    return f"system: {{generators: [{{name: g, bus: Alghero, no_load_cost: 0, {keys}}}]}}"


def grid(keys: str) -> str:
    return f"system: {{connections: [{{name: c, bus: Alghero, import_price: 90, {keys}}}]}}"


def sweep(key: str, values: str) -> str:
    return f"sweep: {{axis: {{set: {key}, values: {values}}}}}"


GIVEN = "scenarios: {method: given, members: [{name: a, probability: %s}]}"
FORESEEN_FROM_ITSELF = """\
series: {heat: {constant: 1}}
dispatch: {forecast: {demand: {method: fitted, using: [heat, demand]}}}"""
SINGLE = [
    ("sytem: {}", 'Did you mean "system"?'),
    ("seed: 1\nseed: 2", '"seed" is given twice, first on line 2'),
    ("seed: 1.5", "whole number"),
    ("system: {unserved_cost: true}", "Write a number"),
    ("system: {unserved_cost: 3,000}", "without a comma"),
    ("system: {unserved_cost: inf}", "finite"),
    ("system: {dump_cost: 1e999}", "finite"),
    ("system: {dump_cost: -5}", "0 or more"),
    ("system: {curtailment_cost: }", "is empty"),
    ("system: {flow: DC}", 'Did you mean "dc"?'),
    ("system: {buses: [Alghero]}", "such as {name: ...}"),
    ("system: {buses: bsae.yaml}", 'Did you mean "base.yaml"?'),
    ("system: {buses: [{name: Alghero}, {name: Sassari}, {name: Sassari}]}", "given twice"),
    ("system: {loads: [{name: a, bus: Sassari, series: demnad}]}", 'Did you mean "demand"?'),
    ("series: {demand: {values: null, file: gone.csv}}", "there is no file gone.csv"),
    ("series: {demand: {rts_gmlc: load}}", "exactly one of"),
    ("series: {demand: {timezone: Europe/Berln}}", 'Did you mean "Europe/Berlin"?'),
    (store("soc_min: 0.1", bus="Sasari"), 'bus "Sasari" is not a bus. Did you mean "Sassari"?'),
    (store("soc_min: 0.1", bus="[Sassari, Sassari]"), 'two stores would be named "b Sassari"'),
    (store("charge_efficiency: 95"), "not a percentage: write 0.95"),
    (store("charge_efficiency: 95%"), "not a percentage"),
    (store("efficiency: 0.9"), 'Did you mean "charge_efficiency"?'),
    (store("max_power_mw: -5"), "cannot be negative"),
    (store("min_power_mw: 9, max_power_mw: 5"), "min_power_mw is 9, above max_power_mw of 5"),
    (store("soc_min: 0.5, soc_max: 0.5"), "must be below soc_max"),
    (store("power_overnight_cost: 1e6"), "not both"),
    (store("energy_overnight_cost: 1e6"), "needs lifetime_years and interest_rate"),
    (store("power_mw: 5"), "energy_mwh is missing"),
    (store("duration_hours: 4, min_power_mw: 5, max_energy_mwh: 10"), "no such size"),
    (store("charges_from: diesel"), "is not a renewable"),
    (store("needs_unit: diesel"), "commitment: period"),
    (store("sizes: [[1, 2, 3]]"), "at most 2 items"),
    ("system: {storage: [{name: b, bus: all}]}", "no cost per MW or MWh and no limit"),
    (line("capacity_mw: 0"), 'nothing can supply the load at the bus "Sassari"'),
    (line("capacity_mw: 5", "dc"), "reactance is missing"),
    (line("capacity_mw: 5, reactanse: 1", "dc"), 'Did you mean "reactance"?'),
    (line("capacity_mw: 5, reactance: 1, one_way: true", "dc"), "controllable: true"),
    (line("expansion_cost_per_km: 5"), "give length_km, or coordinates"),
    (line("expansion_cost_per_km: 5, expansion_cost: 9e3"), "Keep one"),
    (grid("import_expansion_overnight_cost: 1e5, max_import_mw: 9"), "needs lifetime_years"),
    (FORESEEN_FROM_ITSELF, '"demand" would be read in advance'),
    (unit("capacity_mw: 5, initial_hours: 0"), "neither on nor off"),
    (unit("capacity_mw: 5, min_output_mw: 6"), "above capacity_mw"),
    (unit("capacity: 5"), 'Did you mean "capacity_mw"?'),
    (unit("marginal_cost: 5"), "capacity_mw is missing"),
    (GIVEN % "0.9", "sum to 0.9"),
    (GIVEN % "1, use: {demand: other}", '"other" is not a series'),
    ("scenarios: {method: point_estimate, uncertain: demand}", "Use search or fixed"),
    ("invest: {method: montly}", 'Did you mean "monthly"?'),
    ("invest: {days: 7}", "not a key of the method joint, but of monthly"),
    ("invest: {method: fixed, lines: [{name: mian, capacity_mw: 5}]}", 'Did you mean "main"?'),
    ("invest: {method: fixed, lines: [{name: main, capacity_mw: 4}]}", "below the 5 that exists"),
    ("invest: {method: fixed, lines: [{name: main, capacity_mw: 6}]}", "cannot grow"),
    ("dispatch: {execution_hours: 72, planning_hours: 48}", "above planning_hours of 48"),
    ("dispatch: {end_target: 50}", "write 0.5"),
    ("step: 60", "not a length of time"),
    ("timezone: Europe/Roma", 'Did you mean "Europe/Rome"?'),
    ("period: {start: 01/02/2020}", "year first"),
    ("period: {start: 2020-02-01, end: 2020-01-01}", "not after start"),
    ("solver: {name: hihgs}", 'Did you mean "highs"?'),
    ("alternatives: {x: {system.storage.batery.power_cost: 1}}", "battery.power_cost"),
    ("alternatives: {x: {system.storage.battery.bus: Olbia}}", '"Olbia" is not a bus'),
    ("alternatives: {x: {system.flow: dc}}", "system.lines.main: reactance is missing"),
    (sweep("system.storage.battery.power_cots", "[1, 2]"), 'Did you mean "power_cost"?'),
    (sweep("system.storage.battery.soc_max", "[0.8, 90]"), "write 0.9"),
    (sweep("[seed, step]", "[[1, 1h], 2]"), "a list of 2"),
    (sweep("seed", "[1, 1]"), "listed twice"),
    (sweep("seed", "[]"), "is empty"),
    (unit('capacity_mw: 5, marginal_cost: "300"'), "remove the quotation marks"),
    (unit("capacity_mw: 5, marginal_cost: 300 $/MWh"), "Write a plain number"),
    (unit("capacity_mw: 5, availability: 95%"), "0.9 for 90%"),
    (store("max_power_kw: 500"), '"max_power_mw": divide by 1,000'),
    (store("dod: 0.8"), "1 less the depth"),
    (store("initial_soc: 0.5, can_charge: false"), "can never refill"),
    (store("strict_floor: true"), "strict_floor applies only"),
    (store("grid_booster: true"), "Give system.security"),
    (store("power_mw: 1, energy_mwh: 2, max_power_mw: 5"), "Add a row for a candidate"),
    ("system: {storage: [{name: b, bus: all, power_cost: 2e4}]}", "energy_cost is missing"),
    ("system: {loads: [{name: a, bus: Sassari}]}", "series is missing"),
    ("series: {demand: {unit: pu}}", "is per unit"),
    (line("capacity_mw: 5, max_capacity_mw: 9"), "limits an expansion"),
    ("invest: {method: monthly, quantile: 0.9}", "only with combine: quantile"),
    ("invest: {method: monthly, combine: apart}\ndispatch: {end_value: 5}", "has no effect"),
    (sweep("finance.sensitivity", "[0.05, 0.1]"), "own plan gets a tornado"),
    (sweep("system.generators.diesel.forced_outage_rate", "[0.1]"), "only with adequacy.target"),
    ("alternatives: {x: {validation: {scenarios: 0}}}", "holds for the study as a whole"),
    ("dispatch: {baseline: false}\nalternatives: {no storage: {seed: 1}}", "another label"),
    ("name: [a", "not valid YAML"),
    ("system:\n\tflow: dc", "not tabs"),
    ("name: !custom x", "tag !custom is not allowed"),
    ("name: a\n---\nname: b", "second document"),
    ("name: &self [*self]", "no finished anchor"),
    ("name: " + "[" * 5000, "limit of 32"),
]


@pytest.mark.parametrize(("text", "cure"), SINGLE, ids=[cure for _, cure in SINGLE])
def test_one_mistake_gives_one_message(refusal, text, cure):
    message = refusal(text)
    assert cure in message
    assert message.startswith(("study.yaml, line ", "base.yaml, line ")) and "\n" not in message


def test_all_mistakes_are_listed_at_once_with_file_and_row(refusal, write):
    write(
        "lines.csv",
        """\
        name,bus0,bus1,capacity_mw
        main,Algero,Sassari,-5

        loop,Sassari,Sassari,1
        """,
    )
    write("plan.csv", "name,power_mw,energy_mwh\nb,1,4\nc,1,4\n")
    message = refusal("""\
        step: hourly
        system:
          lines: lines.csv
          storage:
          - name: b
            bus: Olbia
            energy_cost: 2e4
            charge_efficiency: 95
        alternatives:
          mine: {invest: {method: fixed, storage: plan.csv}}
        """)
    starts = [
        "The study has 7 mistakes:",
        "study.yaml, line 2: step",
        'study.yaml, line 7, system.storage.b: bus "Olbia"',
        "study.yaml, line 9, system.storage.b: charge_efficiency is 95",
        "lines.csv, row 2: capacity_mw is -5",
        'lines.csv, row 2: bus0 "Algero" is not a bus. Did you mean "Alghero"?',
        'lines.csv, row 4: bus1 "Sassari" is also bus0',
        'plan.csv, row 3: name "c" is not a store',
    ]
    assert [a[: len(b)] for a, b in zip(message.splitlines(), starts, strict=True)] == starts


def test_a_misspelt_column_is_named_once(refusal, write):
    write("loads.csv", "name,bus,scael\n" + "".join(f"l{n},Sassari,1\n" for n in range(50)))
    assert refusal("system: {loads: loads.csv}") == (
        'loads.csv, row 2: "scael" is not a key here. Did you mean "scale"? '
        "The same holds in 49 more places."
    )


def test_a_combination_of_sound_values_may_be_wrong(refusal):
    message = refusal("""\
        sweep:
          low: {set: system.storage.battery.soc_min, values: [0.1, 0.6]}
          high: {set: system.storage.battery.soc_max, values: [0.9, 0.5]}
        """)
    assert "soc_min is 0.6, but it must be below soc_max of 0.5" in message


def test_letters_that_cannot_be_known_are_not_guessed(refusal, write):
    path = write("legacy.yaml", "")
    path.write_bytes("extends: base.yaml\nname: 蜂定".encode("gbk"))
    with pytest.raises(InputError, match="line 2: a letter cannot be read"):
        load_study(path)
    write("buses.csv", "").write_bytes("name\nAlghero\nSassari\nRäfä-Suçtî".encode() + b"\xe9")
    assert "Save it as UTF-8, or set `encoding" in refusal("system: {buses: buses.csv}")


def test_the_study_may_name_the_encoding_of_its_tables(load, write):
    write("buses.csv", "").write_bytes("name\nAlghero\nSassari\nŁódź".encode("cp1250"))
    assert load("encoding: cp1250\nsystem: {buses: buses.csv}").system.buses[2].name == "Łódź"


def test_limits(refusal, write):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 10)}]" for n in range(1, 12)]
    assert "limit of 1,000,000 values" in refusal("\n".join(["k0: &k0 x", *levels]))
    chain = [f"k{n}: &k{n} [*k{n - 1}]" for n in range(1, 50)]
    assert "limit of 32" in refusal("\n".join(["k0: &k0 x", *chain]))
    assert "limit of 10 MB" in refusal("#" * 10_000_001)
    axes = [f"  a{n}: {{set: seed, values: {list(range(10))}}}" for n in range(9)]
    assert "1,000,000,000 instances" in refusal("\n".join(["sweep:", *axes]))
    write("base.yaml", "extends: study.yaml")
    assert "extend each other" in refusal("")


def test_no_value_at_any_key_gives_a_traceback(write):
    case = CASES / "island" / "study.yaml"
    write("series.csv", "time,demand\n")
    extras = """
alternatives: {a: {invest: {method: fixed, storage: [{name: pumped, power_mw: 1, energy_mwh: 1}]}}}
sweep: {s: {set: [seed, system.flow], values: [[1, transport]]}, t: {set: step, values: {x: 1h}}}
"""
    odd = [None, "", "x", "a.b", "\0", -1, 1e300, True, [], [None], [[1]], {}, {"name": []}, "all"]
    chance, refused = random.Random(0), 0
    for _ in range(200):
        raw = yaml.load(case.read_text() + extras, yaml.CSafeLoader)
        for _ in range(chance.randint(1, 3)):
            node = raw
            while True:
                key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
                if not (isinstance(node[key], dict | list) and node[key] and chance.random() < 0.8):
                    break
                node = node[key]
            node[key] = yaml.safe_load(yaml.safe_dump(chance.choice(odd)))
        try:
            load_study(write("study.yaml", yaml.dump(raw, Dumper=yaml.CSafeDumper)))
        except InputError as error:
            refused += 1
            assert "study.yaml" in str(error)
    assert refused > 150


def check_study(study):
    return [mistake.worded(study.model_dump(mode="json")) for mistake in study_mistakes(study)]


def test_a_study_in_memory_gets_the_same_checks(load):
    study = load("")
    assert check_study(study) == []
    assert check_study(override(study, {"system.lines.main.bus0": "Algero"})) == [
        'system.lines.main: bus0 "Algero" is not a bus. Did you mean "Alghero"?'
    ]


def test_a_one_way_line_supplies_only_downstream(load):
    changes = {"system.lines.main.one_way": True}
    assert check_study(override(load(""), changes)) == []
    changes |= {"system.lines.main.bus0": "Sassari", "system.lines.main.bus1": "Alghero"}
    assert "nothing can supply" in check_study(override(load(""), changes))[0]


def test_the_bound_job_asks_nothing_of_the_alternatives(load, refusal):
    other = "invest: {method: monthly, combine: mean}"
    assert load(f"bound: {{}}\nalternatives: {{mean: {{{other}}}}}").bound
    assert "bound tightens the bound of one plan" in refusal(f"bound: {{}}\n{other}")
