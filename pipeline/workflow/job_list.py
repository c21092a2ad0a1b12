"""Jobs, each named by a digest of all that its result depends on. One that is asked for twice is listed once."""

import hashlib
import json
import math
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pipeline import installation
from pipeline.study.schema import Study
from pipeline.workflow.fingerprints import files_in, fingerprint
from pipeline.workflow.job import Job
from solvers.problem.distribution_keys import DistributionKeys
from solvers.problem.vehicle import Vehicle

Needs = dict[str, list[str]]


class JobList:
    def __init__(self, study: Study, stored: bool = True) -> None:
        """Results that are not `stored` need no lasting names, so no file is read to make one."""
        self.study = study
        self.jobs: dict[str, Job] = {}
        """By their output."""
        self.code = installation.build() if stored else ""
        self.fingerprints: dict[Path, dict[str, Any]] = {
            path: fingerprint(path) if stored else {"file": str(path), "bytes": 0} for _, path in files_in(study)
        }

    def add(self, step: str, label: str, needs: Needs, minutes: float = 30, **settings: Any) -> str:
        content = json.dumps([self.code, step, settings, needs], default=self.by_content)
        key = hashlib.sha256(content.encode()).hexdigest()[:16]
        job = Job(step, key, label, _typed(settings), dict(needs), self.megabytes(), math.ceil(minutes))
        return self.jobs.setdefault(job.output, job).output

    def by_content(self, value: BaseModel | Path) -> Any:
        if isinstance(value, Path):
            return self.fingerprints[value]
        # A default of 300 and a typed 300.0 are the same setting.
        content = {key: int(item) if isinstance(item, float) and item.is_integer() else item for key, item in value}
        # But these stand in place of the study's distribution, or of the log's share, only where they are typed.
        if type(value) is DistributionKeys:
            return {key: item for key, item in content.items() if key in value.model_fields_set}
        if isinstance(value, Vehicle) and self.study.demand.calls is not None:
            return content | {"typed": "call_share" in value.model_fields_set}
        return content

    def megabytes(self) -> int:
        """Enough for 2,000 sites by 20,000 points, and more for large inputs. A profile can set its own."""
        return 4000 + 10 * sum(found["bytes"] for found in self.fingerprints.values()) // 2**20


def _typed(settings: Any) -> Any:
    """As JSON, and only what the user typed, so that it validates again as it did."""
    if isinstance(settings, BaseModel):
        return settings.model_dump(mode="json", exclude_unset=True, by_alias=True)
    if isinstance(settings, dict):
        return {key: _typed(value) for key, value in settings.items()}
    return [_typed(value) for value in settings] if isinstance(settings, tuple | list) else settings
