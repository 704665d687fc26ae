import pytest

from fadeout.pipeline.running.progress import Forecast


@pytest.mark.parametrize("pace", [0.25, 1, 4])
def test_the_time_left_follows_the_machines_pace(pace):
    """Forty jobs of an estimated 10 s, two at a time."""
    forecast, shares = Forecast(dict.fromkeys(range(40), ("simulate", 10.0)), 2), []
    for first in range(0, 40, 2):
        forecast.advance(10 * pace, [first, first + 1], range(first))
        left = forecast.advance(0, [], range(first + 2))
        shares.append(forecast.share)
        if first >= 6:
            assert left == pytest.approx((38 - first) * 5 * pace, rel=0.05)
    assert shares == sorted(shares) and shares[-1] == 1
