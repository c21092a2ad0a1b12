"""From the `roads:` block to the road network, and to the OSM features of the same source."""

from dataclasses import dataclass, replace
from pathlib import Path

from networks.area import Area
from networks.build import Draft, build
from networks.graph import RoadNetwork
from networks.profile import Profile
from networks.progress import printed
from networks.sizes import Size
from networks.sources.download import Downloads
from networks.sources.extract import read_extract
from networks.sources.features import Features, Wanted, read_osm_features
from networks.sources.file_access import is_graphml
from networks.sources.places import Place
from pipeline.errors import StudyError
from pipeline.study.road_keys import RoadSettings


@dataclass(frozen=True)
class _Download:
    downloads: Downloads
    area: Area
    key: object
    name: str
    place: Place | None


def read_roads(roads: RoadSettings, downloads: Path, extent: Area | None = None) -> RoadNetwork:
    """`downloads` is the folder that keeps what was downloaded. `extent` stands in for the area with its margin."""
    profile = Profile(roads.speeds_kmh, roads.use_maxspeed, Size(roads.height_m, roads.width_m, roads.weight_t))
    area, place = _area(roads), None
    within = None if area is None else extent or area.widened(roads.margin_m)
    if roads.source in ("place", "bbox"):
        download = _download(roads, downloads, area)
        area, place, key = download.area, download.place, [download.key, roads.margin_m]
        usual, progress = area.widened(roads.margin_m), printed("Downloading roads, part")
        path = download.downloads.extract(usual, key, None, progress)
        if extent is not None:
            more = download.downloads.extract(Area(extent.shape - usual.shape), [key, extent.text], None, progress)
            path = download.downloads.merged(path, more)
        extent = extent or usual
        draft = replace(read_extract(path, profile), source=download.name)
        note = f"roads.bbox: {list(roads.bbox or ())}" if place is None else f"roads.place: found {place.name}"
        draft = replace(draft, notes=(note, *draft.notes), warnings=() if place is None else place.doubts())
    else:
        draft, extent = _read_file(roads, profile, within), within
    network = build(draft, roads.speed_factor, within)
    area_text, extent_text = (None if each is None else each.text for each in (area, extent))
    return replace(network, area=area_text, extent=extent_text, place=None if place is None else place.described())


def read_features(roads: RoadSettings, tags: Wanted, downloads: Path) -> Features:
    """The features with any of these tags, inside the study area where there is one."""
    if roads.source in ("place", "bbox"):
        download = _download(roads, downloads, _area(roads))
        path = download.downloads.extract(download.area, download.key, tags, printed("Downloading features, part"))
        return read_osm_features(path, tags, download.area, download.name)
    if roads.file is None or is_graphml(roads.file):
        given = "a GraphML file" if roads.file else f"roads.{roads.source}"
        raise StudyError(
            f"osm: features come from the road source, and {given} has none. "
            "Give the points as a file, or use roads.place, roads.bbox or an OSM extract in roads.file"
        )
    return read_osm_features(roads.file, tags, _area(roads))


def _read_file(roads: RoadSettings, profile: Profile, within: Area | None) -> Draft:
    # The other readers bring pandas or NetworkX with them, which an extract does without.
    if roads.lines is not None:
        from pipeline.steps.road_layers import read_lines

        return read_lines(roads, roads.lines, profile)
    if roads.file is None:
        raise StudyError("roads.matrix gives times but no roads. Use roads.place, bbox, file or lines")
    if is_graphml(roads.file):
        from networks.sources.graphml import read_graphml

        return read_graphml(roads.file, profile)
    return read_extract(roads.file, profile, within, printed(f"Reading roads from {roads.file.name}"))


def _area(roads: RoadSettings) -> Area | None:
    if isinstance(roads.area, Path):
        from pipeline.steps.road_layers import read_area

        return read_area(roads.area, "roads.area")
    return None if roads.area is None else Area.of_box(roads.area)


def _download(roads: RoadSettings, folder: Path, limit: Area | None) -> _Download:
    downloads = Downloads(folder, roads.snapshot, roads.overpass_url, roads.nominatim_url)
    if roads.bbox is not None:
        area, place = Area.of_box(roads.bbox), None
    else:
        place = downloads.place(str(roads.place))
        area = place.area
    if limit is not None:
        area = area.within(limit)
        if area.shape.area == 0:
            raise StudyError(f"roads.area lies outside roads.{roads.source}. Check its CRS and order, or remove it")
    key = [roads.place, roads.bbox, None if limit is None else limit.text]
    return _Download(downloads, area, key, f"the download of roads.{roads.source}", place)
