import pytest
from hypothesis import settings

from benchmarks.data_folder import ABSENT, DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real cities and benchmark instances, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip(ABSENT)
    return DATA
