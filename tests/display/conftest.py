import pytest

from ddtasep_lib.display import figures, tables


@pytest.fixture
def outputs(monkeypatch):
    """What a notebook would be sent: a dict of media types and metadata for each output."""
    sent = []

    def record(data, raw, metadata=None):
        sent.append({**data, "metadata": metadata})

    for module in (figures, tables):
        monkeypatch.setattr(module, "display", record)
    return sent
