import warnings

import pytest

from symsweep.proof import verifier


@pytest.fixture(autouse=True)
def ample_time(monkeypatch):
    """The limits count processor time. With these, a slow processor changes no verdict either."""
    monkeypatch.setattr(verifier, "CLAIM_SECONDS", 120.0)
    monkeypatch.setattr(verifier, "ATTEMPT_SECONDS", 60.0)


@pytest.fixture(autouse=True)
def no_internal_errors():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "verify: ")
        yield


@pytest.fixture
def only(monkeypatch):
    """Narrows `verify` to some claims, which saves time."""
    return lambda *names: monkeypatch.setattr(verifier, "METHODS", {k: verifier.METHODS[k] for k in names})
