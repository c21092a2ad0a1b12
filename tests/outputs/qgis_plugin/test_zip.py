import ast
import configparser
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

from outputs.qgis_plugin import AddressError, write_plugin_zip


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "plugin.zip"
    write_plugin_zip(path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def test_the_zip_is_one_folder_with_the_metadata_that_qgis_reads(files):
    assert {name.split("/")[0] for name in files} == {"stationplan_qgis"}
    metadata = configparser.ConfigParser()
    metadata.read_string(files["stationplan_qgis/metadata.txt"])
    assert metadata["general"]["version"] == version("stationplan")
    assert metadata["general"]["hasProcessingProvider"] == "yes"
    assert f"stationplan_qgis/{metadata['general']['icon']}" in files


def test_the_zip_holds_the_licence_and_no_address_that_nobody_gave(files, tmp_path):
    assert files["stationplan_qgis/LICENSE"] == (Path(__file__).parents[3] / "LICENSE").read_text(encoding="utf-8")
    assert not {"@", "/"} & set(files["stationplan_qgis/metadata.txt"])
    assert write_plugin_zip(tmp_path / "plugin.zip", email="gis@example.org") == ["repository", "tracker"]


def test_with_the_publishers_addresses_the_metadata_has_all_that_the_plugin_repository_asks_for(tmp_path):
    given = {"email": "gis@example.org", "repository": "https://example.org/a%20b", "tracker": "https://example.org/t"}
    assert write_plugin_zip(tmp_path / "plugin.zip", **given) == []
    metadata = configparser.ConfigParser()
    with zipfile.ZipFile(tmp_path / "plugin.zip") as archive:
        metadata.read_string(archive.read("stationplan_qgis/metadata.txt").decode())
    asked = ("name", "description", "version", "qgisMinimumVersion", "author", "about", "homepage")
    assert all(metadata["general"][key] for key in asked)
    assert {key: metadata["general"][key] for key in given} == given


@pytest.mark.parametrize(
    "address", [{"email": "nobody"}, {"repository": "example.org"}, {"tracker": "https://example.org/\nname=other"}]
)
def test_a_bad_address_is_named(tmp_path, address):
    with pytest.raises(AddressError, match=f"--{next(iter(address))}: "):
        write_plugin_zip(tmp_path / "plugin.zip", **address)


def test_the_plugin_needs_only_qgis_and_python_3_8(files):
    imported = set()
    for name, text in files.items():
        for node in ast.walk(ast.parse(text, feature_version=(3, 8))) if name.endswith(".py") else ():
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add(node.module)
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"qgis", "processing"}
