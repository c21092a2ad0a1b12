"""Small studies on made-up roads, written as the files that a user would bring. Places are given in metres."""

from itertools import pairwise

import numpy as np
import pandas as pd
import yaml

from tests.outputs.sample import lon_lat

EUROPE = (9.0, 45.0)


def write_study(folder, roads, sites, demand, origin=EUROPE, bridges=(), **keys):
    """Each road is (places, km/h, one way). Roads join where they share a place; `bridges` numbers some from 1."""
    nodes = {place: n for n, place in enumerate(dict.fromkeys(p for places, _, _ in roads for p in places), start=1)}
    lines = ['<osm version="0.6">']
    for place, number in nodes.items():
        lon, lat = lon_lat(place, origin)
        lines.append(f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}"/>')
    for number, (places, kmh, oneway) in enumerate(roads, start=1):
        tags = {"highway": "residential", "maxspeed": kmh, "oneway": "yes" if oneway else "no"}
        tags |= {"bridge": "yes"} if number in bridges else {}
        lines += [f'<way id="{number}">', *(f'<nd ref="{nodes[place]}"/>' for place in places)]
        lines += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"]
    (folder / "roads.osm").write_text("\n".join([*lines, "</osm>"]), encoding="utf-8")
    for name, places in (("sites", sites), ("demand", demand)):
        table = pd.DataFrame(lon_lat(places, origin), columns=["lon", "lat"])
        table.assign(id=[f"{name}{n}" for n in range(len(table))]).to_csv(folder / f"{name}.csv", index=False)
    study = {
        "name": "town",
        "roads": {"file": "roads.osm"},
        "sites": {"file": "sites.csv"},
        "demand": {"file": "demand.csv"},
        "vehicles": {"engine": {"standard_min": 3}},
        "plans": {"today": {"model": "given"}},
    }
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump(study | keys, sort_keys=False), encoding="utf-8")
    return path


def streets(blocks=6, block_m=300, east=0, north=0):
    """A grid with mixed speeds, whose inner streets are one way here and there."""
    random = np.random.default_rng(blocks)
    stops = range(0, blocks * block_m + 1, block_m)
    roads = []
    for across in stops:
        for low, high in pairwise(stops):
            for ends in ([(low, across), (high, across)], [(across, low), (across, high)]):
                oneway = 0 < across < stops[-1] and random.random() < 0.3
                roads.append(([(x + east, y + north) for x, y in ends], int(random.choice([20, 30, 50])), oneway))
    return roads


def scattered(count, low=-150, high=1950):
    return np.random.default_rng(count).uniform(low, high, (count, 2))
