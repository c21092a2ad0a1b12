"""The plug-in imports nothing of ours, so it has its own copy of the `travel` keys that `init` starts from."""

import ast
import re

import yaml

from tests.manual import ROOT


def test_the_plug_in_and_init_start_from_the_same_distribution():
    source = (ROOT / "outputs/qgis_plugin/stationplan_qgis/questions.py").read_text(encoding="utf-8")
    template = (ROOT / "pipeline/commands/templates/study.yaml.j2").read_text(encoding="utf-8")
    in_plug_in = ast.literal_eval(re.search(r"(?ms)^TRAVEL = (.*?^})", source)[1])
    assert yaml.safe_load(re.search(r"(?m)^travel:\n(  \w.*\n)+", template)[0]) == {"travel": in_plug_in}
