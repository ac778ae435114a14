import gc

import pytest

# By default the collector looks over the million objects of linopy and pytest again and again.
gc.set_threshold(100_000)


def pytest_collection_modifyitems(items):
    """Files of slow tests go first, so that no worker is still in one when the others have finished."""
    quick = {item.path for item in items if not item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path in quick)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """A study that was interrupted in one run of the tests must not resume in the next."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache-home")))
        yield
