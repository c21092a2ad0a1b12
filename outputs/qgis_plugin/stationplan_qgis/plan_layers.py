"""The algorithm that makes a study from layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsVectorFileWriter,
)

from .run_study import RunStudy
from .study_text import COLUMNS, FIRST_LINE, read_vehicles, study_text

# Those that need a set of scenarios are left to a study file.
MODELS = [
    *("most_in_time", "multi_vehicle", "max_expected_coverage", "min_fleet", "p_median", "p_center", "mclp", "lscp"),
    *("given", "aacm", "amexclp", "bacop1", "bacop2", "bdcm", "cooperative_lscp", "cooperative_mclp", "dacl", "ddsm"),
    *("dsm", "emalp", "fleet", "goal_programming", "gradual", "hosc", "lr_mexclp", "malp1", "malp2", "mash", "mclap"),
    *("mecrp", "mexclp", "mslp", "multi_level", "plscp", "q_malp", "q_plscp", "rel_p", "shqlm", "soft_dsm"),
    *("stochastic_gradual", "team", "timexclp"),
]
HELP = """Writes a study file for one model of your choice, runs stationplan on it, and loads the styled results.
<b>Roads</b>: give one of a file, a line layer, or a place to download.
<b>Vehicle types</b>: a row for each. With a station field that holds today's counts, the plan is set beside today.
<b>Calls a year</b> and <b>Busy per call</b> give the share of calls reached in time. Many models need them.
<b>Model</b>: most_in_time reaches the most calls in time, with all types at once. \
multi_vehicle covers the most demand with a vehicle of every type likely to be free. \
min_fleet finds the fewest vehicles for a target. \
p_median shortens the mean drive and p_center the longest. mclp covers the most demand, and lscp all of it with the \
fewest stations; these need no call data. given only scores today.
<b>Model options</b>: one a line, such as <code>max_moves: 2</code> or <code>vehicle: engine</code>.
The output folder gets study.yaml, copies of the layers, and the results."""


class PlanFromLayers(RunStudy):
    results_subfolder = "results"
    needs_calls = False
    grid_m: int | None = None
    time_limit_s: int | None = None
    first_vehicle: tuple[Any, ...] = ("engine", 4, 8, 60, 1, "", "", "")

    def name(self) -> str:
        return "plan_from_layers"

    def displayName(self) -> str:
        return "Plan stations from layers"

    def shortHelpString(self) -> str:
        return HELP

    def add_inputs(self) -> None:
        add, advanced = self.addParameter, self.add_advanced
        kinds = QgsProcessing.SourceType
        places = [kinds.TypeVectorPoint, kinds.TypeVectorPolygon]
        add(QgsProcessingParameterString("NAME", "Name of the study", "study"))
        add(QgsProcessingParameterFeatureSource("DEMAND", "Demand: the places to reach", places))
        add(field_of("WEIGHT", "Demand: weight, such as residents", "DEMAND"))
        add(field_of("DISTRICT", "Demand: district", "DEMAND"))
        advanced(field_of("DEMAND_ID", "Demand: name or id", "DEMAND"))
        add(QgsProcessingParameterNumber("CALLS_PER_YEAR", "Calls a year", optional=not self.needs_calls, minValue=1))
        add(QgsProcessingParameterFeatureSource("SITES", "Stations and candidate sites", places))
        add(field_of("SITE_ID", "Stations: name or id", "SITES"))
        add(
            QgsProcessingParameterNumber(
                "GRID_M",
                "More candidates on the roads, metres apart",
                defaultValue=self.grid_m,
                optional=True,
                minValue=1,
            )
        )
        files = "Road files (*.pbf *.osm *.bz2 *.gz *.graphml);;All files (*)"
        add(QgsProcessingParameterFile("ROAD_FILE", "Roads: OpenStreetMap file", optional=True, fileFilter=files))
        add(
            QgsProcessingParameterFeatureSource(
                "ROAD_LINES", "Roads: line layer", [kinds.TypeVectorLine], optional=True
            )
        )
        advanced(field_of("SPEED", "Road layer: speed", "ROAD_LINES"))
        advanced(field_of("ONEWAY", "Road layer: one-way code", "ROAD_LINES"))
        add(QgsProcessingParameterString("ROAD_PLACE", "Roads: place to download", optional=True))
        add(QgsProcessingParameterMatrix("VEHICLES", "Vehicle types", 1, False, COLUMNS, list(self.first_vehicle)))
        self.add_choices()
        advanced(
            QgsProcessingParameterNumber(
                "TIME_LIMIT_S", "Time limit, seconds", defaultValue=self.time_limit_s, optional=True, minValue=1
            )
        )

    def add_choices(self) -> None:
        # Scripts that name no model rely on this default.
        model = QgsProcessingParameterEnum(
            "MODEL", "Model", MODELS, defaultValue="multi_vehicle", usesStaticStrings=True
        )
        self.addParameter(model)
        self.addParameter(QgsProcessingParameterString("OPTIONS", "Model options", multiLine=True, optional=True))

    def text_of(self, study: dict[str, Any], parameters: dict[str, Any], context: Any) -> str:
        """The study with its plans."""
        model = self.parameterAsEnumString(parameters, "MODEL", context)
        return study_text(study, model, self.parameterAsString(parameters, "OPTIONS", context))

    def study_file(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Path:
        def given(read: Any, **keys: str) -> dict[str, Any]:
            """The study's keys for those parameters that are filled in."""
            values = {key: read(parameters, name, context) for key, name in keys.items()}
            return {key: value for key, value in values.items() if value}

        def copy(name: str) -> str:
            source = self.parameterAsSource(parameters, name, context)
            if source is None:
                raise QgsProcessingException(self.invalidSourceError(parameters, name))
            file = f"inputs/{name.lower()}.gpkg"
            _export(source, self.folder / file, context, feedback)
            return file

        text, whole = self.parameterAsString, self.parameterAsInt
        path = self.folder / "study.yaml"
        if path.exists() and not path.read_bytes().startswith(FIRST_LINE.encode()):
            raise QgsProcessingException(f"{path} is your own study, and would be lost. Choose another output folder.")
        roads = given(self.parameterAsFile, file="ROAD_FILE")
        roads = {**{key: str(Path(file).absolute()) for key, file in roads.items()}, **given(text, place="ROAD_PLACE")}
        has_lines = self.parameterAsSource(parameters, "ROAD_LINES", context) is not None
        if len(roads) + has_lines != 1:
            raise QgsProcessingException("Give exactly one source of roads: a file, a line layer or a place.")
        sites = [{"file": copy("SITES"), **given(text, id="SITE_ID")}]
        fields = self.parameterAsSource(parameters, "SITES", context).fields().names()
        vehicles, today = read_vehicles(self.parameterAsMatrix(parameters, "VEHICLES", context), fields)
        if today:
            sites[0]["today"] = today
        if has_lines:
            roads = {"lines": copy("ROAD_LINES"), **given(text, speed_field="SPEED", oneway_field="ONEWAY")}
        study = {
            **given(text, name="NAME"),
            "roads": roads,
            "demand": {
                "file": copy("DEMAND"),
                **given(text, id="DEMAND_ID", weight="WEIGHT", group="DISTRICT"),
                **given(whole, calls_per_year="CALLS_PER_YEAR"),
            },
            "sites": [source for source in (*sites, given(whole, grid_m="GRID_M")) if source],
            "vehicles": vehicles,
            "solver": given(whole, time_limit_s="TIME_LIMIT_S"),
        }
        study = {key: value for key, value in study.items() if value}
        path.write_text(self.text_of(study, parameters, context), encoding="utf-8")
        return path


def field_of(name: str, title: str, layer: str) -> Any:
    return QgsProcessingParameterField(name, title, parentLayerParameterName=layer, optional=True)


def _export(source: Any, path: Path, context: Any, feedback: Any) -> None:
    """A copy holds what QGIS shows: the selection, filter, joins and unsaved edits, from any provider."""
    if not source.sourceCrs().isValid():
        raise QgsProcessingException(f"{source.sourceName()} has no coordinate system. Set one in its properties.")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".new.gpkg")  # the source may be the copy of an earlier run
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", path.stem
    options.layerOptions = ["FID=stationplan_row"]  # a field `fid` may repeat, and must not reorder the rows
    writer = QgsVectorFileWriter.create(
        str(draft), source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    every = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), every):
        if writer.hasError() or feedback.isCanceled():
            break
        writer.addFeature(feature)
    if writer.hasError():
        raise QgsProcessingException(f"{source.sourceName()} could not be copied to {path}: {writer.errorMessage()}")
    del writer  # closes the file
    draft.replace(path)
