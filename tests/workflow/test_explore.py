"""`stationplan explore` as a user starts and ends it. tests/pipeline/explore has the rest."""

import signal
import subprocess

import requests

from tests.town import COMMAND, result_files


def test_it_prints_its_address_serves_the_run_and_ends_on_ctrl_c(town):
    before, client = result_files(town), requests.Session()
    client.trust_env = False
    command = [*COMMAND, "explore", "study.yaml", "--no-browser"]
    with subprocess.Popen(
        command, cwd=town, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    ) as process:
        try:
            address = next(line.strip() for line in process.stdout if line.startswith("http://127.0.0.1:"))
            assert client.get(f"{address}api/study").json()["plans"] == ["today", "best"]
            for path in ("", "explore.css", "static/explore.js", "leaflet/leaflet.js"):
                assert client.get(address + path).ok
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
    assert result_files(town) == before
