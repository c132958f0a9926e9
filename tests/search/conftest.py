import logging

import pytest


@pytest.fixture(autouse=True)
def _sharing_fails_only_where_a_plain_fit_does(caplog):
    """A search survives a fault in its own shortcuts by fitting again from scratch. The tests must not."""
    caplog.set_level(logging.DEBUG, "svmkit.search")
    yield
    for record in caplog.get_records("call"):
        if record.name == "svmkit.search":
            raise AssertionError(record.getMessage()) from record.exc_info[1]
