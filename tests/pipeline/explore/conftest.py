import pytest

from benchmarks.in_process import run_jobs
from tests.pipeline.explore.harbour import Visitor, write_harbour


@pytest.fixture(scope="package")
def harbour(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Östra hamnen")
    return run_jobs(write_harbour(folder), folder / "results")


@pytest.fixture
def visitor(harbour):
    return Visitor(harbour)
