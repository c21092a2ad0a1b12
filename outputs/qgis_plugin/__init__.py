"""Packs the QGIS plug-in. The folder `stationplan_qgis` runs in QGIS's own Python, and imports nothing of ours."""

import re
import zipfile
from importlib.metadata import distribution
from pathlib import Path

SOURCE = Path(__file__).with_name("stationplan_qgis")
_URL = (r"https?://[^\s/]+\.[^\s/]+(/\S*)?", "a web address that starts with https://")
_FORMS = {"email": (r"[^\s@]+@[^\s@]+\.[^\s@]+", "an e-mail address"), "repository": _URL, "tracker": _URL}


class AddressError(ValueError):
    """A publisher's address that the plug-in repository would refuse."""


def write_plugin_zip(
    path: Path, email: str | None = None, repository: str | None = None, tracker: str | None = None
) -> list[str]:
    """Write the file for QGIS's "Install from ZIP".

    plugins.qgis.org also wants the three addresses, which only the publisher knows. Returns those that are missing.
    """
    addresses = {"email": email, "repository": repository, "tracker": tracker}
    for name, (form, meaning) in _FORMS.items():
        if (address := addresses[name]) is not None and not re.fullmatch(form, address):
            raise AddressError(f"--{name}: {address!r} is not {meaning}")
    installed = distribution("stationplan")
    added = {"version": installed.version, **addresses, "homepage": repository}
    metadata = (SOURCE / "metadata.txt").read_text(encoding="utf-8")
    # QGIS reads the file with configparser, to which a lone % is a mistake.
    metadata += "".join(f"{key}={value.replace('%', '%%')}\n" for key, value in added.items() if value)
    licence = installed.read_text("licenses/LICENSE") or (SOURCE.parents[2] / "LICENSE").read_text(encoding="utf-8")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted([*SOURCE.glob("*.py"), *SOURCE.glob("*.svg")]):
            archive.write(file, f"{SOURCE.name}/{file.name}")
        archive.writestr(f"{SOURCE.name}/metadata.txt", metadata)
        archive.writestr(f"{SOURCE.name}/LICENSE", licence)
    return [name for name, address in addresses.items() if address is None]
