import pytest

from proved_cli.conformance import engines
from proved_cli.conformance import variant as checker
from proved_cli.conformance.effort import LIMITS


@pytest.fixture(
    params=["compiled", "not determinised", "visible steps", "search", "search with tiny patterns"]
)
def engine(request, monkeypatch):
    if request.param == "not determinised":
        monkeypatch.setattr(LIMITS, "determinising_steps", 0)
    if request.param in ("visible steps", "search"):
        monkeypatch.setattr(engines, "as_blocks", lambda net: None)
    if request.param == "visible steps":
        monkeypatch.setattr(LIMITS, "few_markings", 0)
    if request.param.startswith("search"):
        monkeypatch.setattr(checker, "choose_engine", engines.search_engine)
    if request.param.endswith("tiny patterns"):
        monkeypatch.setattr(LIMITS, "pattern_states", 6)
    checker.forget_model()
    yield
    checker.forget_model()
