import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=20)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One cache for the whole run, shared by its workers, and never the user's own.

    It starts empty, unless `SYMSWEEP_TEST_CACHE` names one to keep.
    """
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SYMSWEEP_CACHE", os.environ.get("SYMSWEEP_TEST_CACHE") or str(folder / "cache"))
        patch.setenv("MPLBACKEND", "Agg")
        yield


@pytest.fixture(params=["numpy", "c"])
def backend(request):
    """Runs a test on both back ends."""
    from symsweep.codegen.toolchain import find_compiler

    if request.param == "c" and find_compiler() is None:
        pytest.skip("no C compiler")
    return request.param
