"""The typed summary reads any summary.json of format 1, and writes it as it was."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from outputs.summary import PlanFigures, Summary, plain
from pipeline.api.studies import Results, typed_summary
from pipeline.errors import StudyError
from solvers.models.registry import model_class, model_names

ROOT = Path(__file__).parents[2]
STORED = next((ROOT / "tests/format_1/stored").rglob("summary.json"))
BARE = {"status": "optimal", "unit": "sites"}


def test_a_stored_summary_is_written_back_letter_for_letter():
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    assert json.dumps(plain(Summary.model_validate(stored))) == json.dumps(stored)


def test_order_whole_numbers_absent_keys_and_a_models_own_figures_are_kept():
    given = {"budget": 5, "cost": 2.0, "objective": 3, **BARE, "fleet": {"b": 1, "a": None}, "bound": None}
    figures = PlanFigures.model_validate(given)
    assert (figures.objective, figures.reason) == (3, None)
    assert json.dumps(plain(figures)) == json.dumps(given)


@pytest.mark.parametrize("value", ["heavy", "3", 3, 2.5, True, None, [1, "a"], {"day": {"hours": [7, 19]}}])
def test_any_swept_option_keeps_its_value_though_a_figure_has_its_name(value):
    options = {key for name in model_names() for key in model_class(name).options_type.model_fields}
    given = BARE | dict.fromkeys(options, value)
    assert options & set(PlanFigures.model_fields)
    assert json.dumps(plain(PlanFigures.model_validate(given))) == json.dumps(given)


def test_a_damaged_summary_is_refused_with_the_key_at_fault(tmp_path):
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    stored["plans"]["today"]["status"] = "fine"
    (tmp_path / "summary.json").write_text(json.dumps(stored), encoding="utf-8")
    with pytest.raises(StudyError, match=r"damaged at plans\.today\.status"):
        typed_summary(Results(tmp_path))


def test_the_terminal_loads_no_library_of_tables():
    code = "import sys, pipeline.workflow.terminal; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
