import contextlib

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipeline.errors import StudyError
from pipeline.study.loading import load_study
from pipeline.study.yaml_text import read_yaml
from tests.town import STUDY, write_town


def problems(path):
    with pytest.raises(StudyError) as caught:
        load_study(path)
    return caught.value.problems


def parsed(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.yaml").write_text(text, encoding=encoding)
    return read_yaml(tmp_path / "a.yaml")


def test_yaml_reads_as_people_mean_it(tmp_path):
    text = "007: 007\nno: no\nbudget: 2.5e6\nlong: 2_500_000\nday: 2026-01-31\ntime: 7:30\nquoted: '2'\n1.10: [true, ~]"
    assert parsed(tmp_path, text) == {
        "007": "007",
        "no": "no",
        "budget": 2_500_000.0,
        "long": 2_500_000,
        "day": "2026-01-31",
        "time": "7:30",
        "quoted": "2",
        "1.10": [True, None],
    }


def test_aliases_and_merges_agree_with_pyyaml(tmp_path):
    text = "a: &x {b: 1, c: [2]}\nd: {<<: *x, b: 3}\ne: *x\nf: {<<: [{g: 1}, {g: 2}]}"
    assert parsed(tmp_path, text) == yaml.safe_load(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_notepad(tmp_path, encoding):
    assert parsed(tmp_path, "name: Östra", encoding) == {"name": "Östra"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("plans:\n  a: 1\n  a: 2", "line 3: the key 'a' is there twice"),
        ("a: [1\nb: 2", "line 2: not valid YAML"),
        ("a: " + "[" * 5000, "levels of nesting"),
        ("a: &a [*a]", r"\*a is not defined"),
        ("a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99)), "levels of nesting"),
        ("a0: &a0 x\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 20)), "aliases"),
        ("a: 1\n---\nb: 2", "several YAML documents"),
    ],
    ids=["repeated key", "syntax", "deep", "circular", "deep by aliases", "billion laughs", "two documents"],
)
def test_bad_yaml_is_named(tmp_path, text, words):
    with pytest.raises(StudyError, match=words):
        parsed(tmp_path, text)


def test_every_mistake_is_listed_with_its_key_and_fix(tmp_path):
    path = write_town(
        tmp_path,
        travle={},
        demand={"file": "nowhere.csv"},
        sites=[{"file": "sites.csv"}, {"gridm": 5}],
        vehicles={"engine": {"count": True, "standard": 8}},
        plans={
            "a": {"model": "multi_vehical"},
            "b": {"model": "multi_vehicle", "alpha": 90, "swep": 1, "solver": {"time_limit": 1}},
            "c": {"model": "max_min", "scenarios": "heavy"},
        },
    )
    found = "\n".join(problems(path))
    for words in (
        f"{path}: travle: unknown key. Did you mean 'travel'?",
        "demand.file: there is no file",
        "sites[2].gridm: unknown key. Did you mean 'grid_m'?",
        "vehicles.engine.count: should be a number",
        "vehicles.engine.standard: unknown key. Did you mean 'standard_min'?",
        "plans.a.model: there is no model 'multi_vehical'. Did you mean 'multi_vehicle'?",
        "plans.b.alpha: should be less than 1, not 90",
        "plans.b.swep: unknown key. Did you mean 'sweep'?",
        "plans.b.solver.time_limit: unknown key. Did you mean 'time_limit_s'?",
        "plans.c.scenarios: there is no set 'heavy'",
    ):
        assert words in found


@pytest.mark.parametrize("name", ["..", "../up", "/etc/x", "a\\b", "", "two\nlines", ".hidden", "x" * 300])
def test_a_name_cannot_leave_the_results_folder(tmp_path, name):
    assert ": name: " in problems(write_town(tmp_path, name=name))[0]


def sweep_of(tmp_path, sweep):
    plans = {"s": {"model": "multi_vehicle", "sweep": sweep}}
    return load_study(write_town(tmp_path, plans=plans)).plans[0].variants


def test_a_range_includes_its_end_without_drift(tmp_path):
    alphas = [
        variant.options["alpha"] for variant in sweep_of(tmp_path, {"alpha": {"from": 0.1, "to": 0.7, "step": 0.1}})
    ]
    assert alphas == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]


def test_several_keys_make_a_grid_and_count_sweeps_any_fleet(tmp_path):
    variants = sweep_of(tmp_path, {"count": [1, 2], "beta": [0.4, 0.6]})
    assert [(each.count, each.options["beta"]) for each in variants] == [(1, 0.4), (1, 0.6), (2, 0.4), (2, 0.6)]


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        ({"budget": {"from": 0, "to": 1e300, "step": 1e-300}}, "past the limit"),
        ({"budget": list(range(100)), "max_sites": list(range(1, 100))}, "past the limit"),
        ({"budget": {"from": 2, "to": 1, "step": 1}}, "`to` is below `from`"),
        ({"budget": {"from": 1, "step": 2}}, "to: is missing"),
        ({"bugdet": [1]}, "Did you mean 'budget'"),
        ({"alpha": [0.5, 2]}, "less than 1"),
        ({"count": [1.5]}, "whole numbers"),
        ({"count": [None]}, "whole numbers"),
        ({"alpha": []}, "a list of values"),
    ],
)
def test_bad_sweeps(tmp_path, sweep, words):
    with pytest.raises(StudyError, match=words):
        sweep_of(tmp_path, sweep)


def test_a_plans_solver_overrides_only_the_keys_that_it_gives(tmp_path):
    plans = {"a": {"model": "mclp", "solver": {"time_limit_s": 2}}}
    solver = load_study(write_town(tmp_path, solver={"gap": 0.1, "time_limit_s": 9.0}, plans=plans)).plans[0].solver
    assert (solver.gap, solver.time_limit_s) == (0.1, 2)


def test_today_is_the_given_plan_of_the_sites_own_counts(tmp_path):
    plans = {"idea": {"model": "given", "vehicles": {"engine": {"East": 1}}}, "now": {"model": "given"}}
    assert load_study(write_town(tmp_path, plans=plans)).today.name == "now"


KEYS = [*STUDY, "model", "sweep", "file", "count", "engine", "from", "to", "step", "osm", "noise", "solver", "vehicle"]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.sampled_from(["mclp", "given"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS) | st.text(max_size=3), inner),
    max_leaves=8,
)
PLACES = [(key,) for key in (*STUDY, "scenarios", "solver", "travel", "yardstick", "maps")]
PLACES += [
    (block, key) for block in ("roads", "demand", "sites", "vehicles", "plans") for key in (*KEYS, "bbox", "crs")
]
PLACES += [("plans", plan, key) for plan in ("best", "today") for key in (*KEYS, "beta")]
IN_ONE_FOLDER = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


@IN_ONE_FOLDER
@given(st.lists(st.tuples(st.sampled_from(PLACES), VALUES), min_size=1, max_size=3))
def test_any_values_give_a_study_or_our_own_error(tmp_path, changes):
    study = yaml.safe_load(yaml.safe_dump(STUDY))
    for (*outer, key), value in changes:
        block = study
        for step in outer:
            block = block.get(step) if isinstance(block, dict) else None
        if isinstance(block, dict):
            block[key] = value
    with contextlib.suppress(StudyError):
        assert load_study(write_town(tmp_path, **study)).plans


@IN_ONE_FOLDER
@given(st.binary(max_size=40) | st.text("ab1: \n-[]{},&*!|>'\"\\?<%#.eu", max_size=40).map(str.encode))
def test_any_bytes_give_our_own_error(tmp_path, content):
    (tmp_path / "a.yaml").write_bytes(content)
    assert problems(tmp_path / "a.yaml")
