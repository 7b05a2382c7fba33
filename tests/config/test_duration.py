import pytest

from pmc.config.duration import parse_duration
from pmc.errors import InputError

SECONDS = {
    "45": 45, "0.5": 0.5, "90m": 5400, "2h": 7200, "1.5H": 5400, "1h30m": 5400, " 1 h 30 min ": 5400,
    "2d": 172800, "10s": 10, "2 hours": 7200, "1-12:00:00": 129600, "1-12": 129600, "0-01:30": 5400,
    "48:00:00": 172800, "90:30": 5430,
}  # fmt: skip


@pytest.mark.parametrize("text", SECONDS)
def test_reads(text):
    assert parse_duration(text) == SECONDS[text]


@pytest.mark.parametrize("text", ["", "0", "-5", "nan", "inf", "2x", "1h30", "30m1h", "1:75:00", "9" * 400])
def test_refuses(text):
    with pytest.raises(InputError, match="length of time"):
        parse_duration(text)
