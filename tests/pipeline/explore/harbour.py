"""A town of 3 by 2 km with streets every 500 m, the sea to its south, and a track to its north."""

import csv
import re

import numpy as np
import yaml

from benchmarks.in_process import run_jobs
from pipeline.explore.server import application
from pipeline.explore.session import Session
from tests.networks.maps import Map

MARKUP = "<img src=x onerror=alert(1)>"
WEST, EAST, NEIGHBOUR, PLOT = range(4)
ENGINE, AMBULANCE = range(2)
TOWN = Map(lon=9.0, lat=45.0)
for y in range(0, 2001, 500):
    TOWN.road(*((x, y) for x in range(0, 3001, 500)), name=f"<b>Street</b> {y}", maxspeed=30)
for x in range(0, 3001, 500):
    TOWN.road(
        *((x, y) for y in range(0, 2001, 500)), name=f"Avenue {x}", maxspeed=40, oneway="yes" if x == 1000 else None
    )
TOWN.road((1500, 2000), (1500, 2600), highway="service", maxspeed=20)

STUDY = {
    "name": "harbour",
    "roads": {"file": "map.osm"},
    "demand": {"file": "demand.csv", "group": "district", "calls_per_year": 6000},
    "sites": {
        "file": "sites.csv",
        "cost": "price",
        "delay_min": {"engine": "turnout"},
        "hours": "duty",
        "crewed": "sure",
    },
    "vehicles": {
        "engine": {"standard_min": 4, "delay_min": 1, "service_min": 40, "cost": 300, "per_site": 2},
        "ambulance": {"standard_min": 4, "delay_min": 1, "service_min": 50, "cost": 100, "speed_factor": 1.2},
    },
    "yardstick": {"calls": 300, "replications": 3},
    "plans": {"today": {"model": "given"}, "east": {"model": "given", "vehicles": {"engine": {"007": 2}}}},
}


def write_harbour(folder, **changes):
    random = np.random.default_rng(1)
    places = random.uniform(0, 1, (60, 2)) * (3000, 2000)
    tables = {
        "demand.csv": [
            ("lon", "lat", "weight", "district"),
            *((*TOWN.place(x, y), 1 + n % 3, "West" if x < 1500 else MARKUP) for n, (x, y) in enumerate(places)),
        ],
        "sites.csv": [
            ("id", "name", "lon", "lat", "status", "engine", "ambulance", "turnout", "duty", "sure", "price"),
            ("1e5", MARKUP, *TOWN.place(0, 250), "existing", 1, 1, 1.75, "mon-fri 6-22; sat 20-3", 0.9, ""),
            ("007", "East", *TOWN.place(2500, 250), "existing", 1, 2, "", "", "", ""),
            ("no", "Neighbour", *TOWN.place(3000, 1750), "fixed", 1, 0, 2, "", "", ""),
            ("a: b", "Plot", *TOWN.place(1000, 1250), "candidate", 0, 0, "", "", "", 5000),
        ],
        "hospitals.csv": [("name", "lon", "lat"), ("General", *TOWN.place(1500, 1000))],
        "calls.csv": [("lon", "lat", "time", "response_min"), *_calls(random, places)],
    }
    for name, rows in tables.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    TOWN.write(folder / "map.osm")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY | changes, sort_keys=False), encoding="utf-8")
    return folder / "study.yaml"


def _calls(random, places, count=400):
    moments = np.datetime64("2024-03-04T00:00") + np.sort(random.integers(0, 28 * 1440, count))
    for moment, (x, y) in zip(moments, random.choice(places, count), strict=True):
        blocks_m = min(x + abs(y - 250), abs(x - 2500) + abs(y - 250))
        yield *TOWN.place(x, y), str(moment), round((2 + blocks_m / 400) * random.lognormal(0, 0.2), 2)


def spot(x, y, pixel_m=0):
    return dict(zip(("lon", "lat"), TOWN.place(x, y), strict=True)) | {"pixel_m": pixel_m}


class Visitor:
    """Asks what the page asks."""

    def __init__(self, run):
        self.session = Session(run)
        self.client = application(self.session).test_client()

    @classmethod
    def of(cls, study):
        return cls(run_jobs(study, study.parent / "results"))

    def ask(self, path, **request):
        response = self.client.post(f"/api/{path}", json=request) if request else self.client.get(f"/api/{path}")
        assert response.status_code == 200, response.text
        return response.json

    def change(self, action, **request):
        view = self.ask("change", action=action, **request)
        assert "refused" not in view
        return view


def stations(view):
    return {station["site"]: station["counts"] for station in view["stations"] if station["state"] != "closed"}


def follow(study, steps):
    """To the letter: by the words and the text alone, one step after another."""
    lines = study.read_text(encoding="utf-8").splitlines()
    for step in steps:
        words, text = step["words"], step["text"].splitlines()
        if found := re.search(r"add this .* after line (\d+):$", words):
            lines[int(found[1]) : int(found[1])] = text
        elif found := re.search(r"replace .*, lines? (\d+)(?: to (\d+))?, with:$", words):
            lines[int(found[1]) - 1 : int(found[2] or found[1])] = text
        else:
            assert words.startswith("Replace all of")
            lines = text
    study.write_text("\n".join(lines) + "\n", encoding="utf-8")
