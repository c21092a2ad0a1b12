"""The `hospitals:` block of the study file."""

from typing import Self

from pydantic import model_validator

from pipeline.study.point_keys import SourceSettings


class HospitalSettings(SourceSettings):
    """Where the classes that have `transport` take their patients."""

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        self._one_source("file", "osm")
        self._only_with(("x", "y", "crs", "layer", "sheet", "encoding", "decimal"), "file")
        return self
