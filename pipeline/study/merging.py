"""Keys laid over a study's own: a calibration's, or a future's."""

from collections.abc import Mapping
from typing import Any


def merged(study: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    return dict(study) | {
        key: merged(study[key], value) if isinstance(value, dict) and isinstance(study.get(key), dict) else value
        for key, value in keys.items()
    }
