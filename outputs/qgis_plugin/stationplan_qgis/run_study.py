"""The algorithm that runs a study file, and what the others share with it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig  # type: ignore[import-not-found]
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
)

from .command import find_command, run_command
from .loading import load_results, unload_results

PATH_SETTING = "STATIONPLAN_PATH"
NO_DEPLOYMENT = {"infeasible": "is not possible", "unsolved": "was not found in time"}


class RunStudy(QgsProcessingAlgorithm):  # type: ignore[misc]
    results_subfolder = ""

    def name(self) -> str:
        return "run_study"

    def displayName(self) -> str:
        return "Run a study file"

    def shortHelpString(self) -> str:
        return (
            "Runs a stationplan study file and loads its styled layers. "
            "Run it into the same folder again, and only what has changed is redone."
        )

    def createInstance(self) -> RunStudy:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_inputs()
        self.add_advanced(QgsProcessingParameterNumber("CORES", "Processor cores", optional=True, minValue=1))
        self.addParameter(QgsProcessingParameterBoolean("LOAD", "Load the results into the project", True))
        self.addParameter(QgsProcessingParameterFolderDestination("FOLDER", "Output folder"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        self.addOutput(QgsProcessingOutputFile("GEOPACKAGE", "GeoPackage"))
        self.addOutput(QgsProcessingOutputFile("PROJECT", "QGIS project"))
        self.addOutput(QgsProcessingOutputFile("STUDY_FILE", "Study file"))

    def add_inputs(self) -> None:
        kinds = "Study files (*.yaml *.yml);;All files (*)"
        self.addParameter(QgsProcessingParameterFile("STUDY", "Study file", fileFilter=kinds))

    def add_advanced(self, parameter: Any) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def study_file(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Path:
        study = Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()
        if not study.is_file():
            raise QgsProcessingException(f"There is no study file {study}.")
        return study

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """This and postProcessAlgorithm run on the main thread, the only one that may touch the project."""
        self.command = find_command(ProcessingConfig.getSetting(PATH_SETTING) or "")
        self.folder = Path(self.parameterAsFileOutput(parameters, "FOLDER", context)).absolute()
        self.results = self.folder / self.results_subfolder
        self.load = self.parameterAsBoolean(parameters, "LOAD", context) and context.project() is not None
        self.outputs: dict[str, str] = {}
        if self.load:
            unload_results(context.project(), self.results)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        try:
            study = self.study_file(parameters, context, feedback)
        except OSError as error:
            raise QgsProcessingException(f"{error}. Choose another output folder.") from None
        arguments = [self.command, "run", str(study), "--out", str(self.results)]
        cores = self.parameterAsInt(parameters, "CORES", context)
        if cores:
            arguments += ["--cores", str(cores)]
        feedback.pushCommandInfo(" ".join(arguments))
        if feedback.isCanceled() or not run_command(arguments, study.parent, feedback):
            return {}
        try:
            summary = json.loads((self.results / "summary.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise QgsProcessingException(f"{self.command} wrote no results. Is it the stationplan command?") from None
        _tell(summary, feedback)
        self.outputs = {
            "FOLDER": str(self.folder),
            "STUDY_FILE": str(study),
            "REPORT": str(self.results / "report.html"),
            "GEOPACKAGE": str(self.results / f"{summary['study']}.gpkg"),
            "PROJECT": str(self.results / f"{summary['study']}.qgz"),
        }
        return self.outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        if self.load and self.outputs:
            load_results(context.project(), Path(self.outputs["PROJECT"]))
        return self.outputs


def _tell(summary: dict[str, Any], feedback: Any) -> None:
    for name, plan in summary["plans"].items():
        gain = (plan.get("against_today") or {}).get("gain") or 0
        if plan["status"] in NO_DEPLOYMENT:
            feedback.pushWarning(
                f"Plan {name} {NO_DEPLOYMENT[plan['status']]}: {plan.get('reason') or 'see the report'}"
            )
        elif gain <= -0.0005:
            feedback.pushWarning(f"Plan {name} is worse than today, by {-100 * gain:.1f} points")
    if recommended := summary.get("recommended"):
        feedback.pushInfo(f"Recommended: {'stay as you are' if recommended == summary['today'] else recommended}")
    if not summary.get("calibrated"):
        feedback.pushWarning("The figures are not calibrated. Such figures have been 8 to 64 points too hopeful.")
