import pytest

from tests.compiler.tables.saving import Reading


@pytest.fixture
def read(tmp_path):
    return Reading(tmp_path)
