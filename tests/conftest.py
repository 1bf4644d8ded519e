import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gmweb import Study
from gmweb.runtime import skip_numba_compilation

skip_numba_compilation()
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def data_folder(tmp_path_factory):
    """The app must not save into the folders of whoever runs the tests."""
    os.environ["GMWEB_BALLOT_ADDRESS"] = "127.0.0.1:0"  # nor open a port to the network
    os.environ["GMWEB_AHEAD"] = "no"  # work for pages that a test never opens would slow the others
    os.environ["GMWEB_DATA"] = str(folder := tmp_path_factory.mktemp("data"))
    base = tmp_path_factory.getbasetemp()  # the workers of one run share a cache
    os.environ["GMWEB_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")
    return folder


@pytest.fixture(scope="session")
def shared_if_any():
    """The folder with data/ and reference/: real flatfiles that may not be redistributed, and values made from them."""
    return Path(os.environ["GMWEB_SHARED"]) if os.environ.get("GMWEB_SHARED") else None


@pytest.fixture(scope="session")
def shared(shared_if_any):
    return shared_if_any or pytest.skip("GMWEB_SHARED does not name the folder of real flatfiles")


@pytest.fixture(scope="session")
def example():
    return Study("example")
