"""The roads again, where a study's own files name places beyond those that were read."""

from pathlib import Path

from networks.graph import RoadNetwork
from pipeline.readers.rows import source_of
from pipeline.steps.onward import MOST_HOSPITALS
from pipeline.steps.points import source_rows
from pipeline.steps.roads import reach_places
from pipeline.study.hospital_keys import HospitalSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.workdata import Places, Points


def reach_everything(
    roads: RoadSettings, network: RoadNetwork, points: Points, hospitals: HospitalSettings | None, downloads: Path
) -> RoadNetwork:
    others = []
    if hospitals is not None and hospitals.file is not None:
        source = source_of(hospitals.file, "hospitals", hospitals, ())
        rows = source_rows(source, roads, downloads, MOST_HOSPITALS, "Keep those that take emergencies, with `where`")
        if rows.located is not None:
            others.append(Places(rows.labels, rows.located.lon, rows.located.lat, rows.own_columns()))
    return reach_places(roads, network, points, downloads, *others)
