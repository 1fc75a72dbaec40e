import pytest

from railplan.ingest.recognition.durations import worded_duration_s


@pytest.mark.parametrize(
    ("seconds", "texts"),
    [
        (180, ["+3 min", "3'", "3L", "PT3M", "180 s", "3 Minuten", "3 mins late", "۳ دقیقه"]),
        (-90, ["-1.5 min", "−90s", "-PT1M30S", "PT-90S", "1 min 30 s early"]),
        (3900, ["1 h 5 min", "1 hr, 5 min late"]),
        (0, ["On time", "RT", "pünktlich", "à l'heure"]),
        (None, ["", "3", "cancelled", "3 trains", "1,234 s", "late"]),
    ],
)
def test_a_duration_that_says_its_unit(seconds, texts):
    assert dict.fromkeys(texts, seconds) == {text: worded_duration_s(text) for text in texts}
