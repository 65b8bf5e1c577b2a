import pytest

from proved_cli.estimation.weighing import Weigher


@pytest.fixture
def sampled(monkeypatch):
    """No case counts as having few realizations."""
    monkeypatch.setattr(Weigher, "few", 0)
