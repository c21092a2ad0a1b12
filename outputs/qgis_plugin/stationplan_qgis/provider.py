"""Puts the algorithms in the Processing toolbox, and the path of the command in its options."""

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting  # type: ignore[import-not-found]
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .plan_layers import PlanFromLayers
from .questions import AskQuestions
from .run_study import PATH_SETTING, RunStudy


class Provider(QgsProcessingProvider):  # type: ignore[misc]
    def id(self) -> str:
        return "stationplan"

    def name(self) -> str:
        return "stationplan"

    def icon(self) -> Any:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        title = "Path of the stationplan command (empty: search for it)"
        # Any text is let through here, since the run says better what is wrong with it.
        setting = Setting(self.name(), PATH_SETTING, title, "", valuetype=Setting.FILE, validator=lambda _: True)
        ProcessingConfig.addSetting(setting)
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PATH_SETTING)

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(AskQuestions())
        self.addAlgorithm(PlanFromLayers())
        self.addAlgorithm(RunStudy())


class Plugin:
    provider: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
