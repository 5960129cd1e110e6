"""The one rule for a sensor's offset, age and advance."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_tracker.sensing import Feed

PERIOD = 0.1
offsets = st.floats(-1e7, 1e7).filter(lambda offset: abs(offset) > 0.2) | st.just(0.0)


def fed(offset=0.0, count=30, delay=0.05):
    """The last message is stamped 100 on our clock."""
    feed = Feed()
    for step in range(1 - count, 1):
        time = 100 + PERIOD * step
        assert feed.take(time - offset, time + delay)
    return feed


@given(offsets, st.floats(0, 3))
def test_lateness_is_age_on_any_clock(offset, late):
    feed = fed(offset)
    for step in range(1, 20):
        time = 100 + PERIOD * step
        feed.take(time - offset, time + 0.05 + late)
        assert feed.age(time + 0.05 + late) == pytest.approx(late, abs=1e-6)


@given(offsets, st.integers(0, 5))
def test_an_old_message_is_no_news_however_often_it_comes(offset, back):
    feed = fed(offset)
    for step in range(1, 20):
        assert not feed.take(100 + PERIOD * -back - offset, 100.05 + PERIOD * step)
    assert feed.age(102.05) == pytest.approx(2.0, abs=1e-6)
    assert "does not advance" in feed.complaint(102.05, 0.5)


@given(offsets, st.floats(1, 1e9))
def test_one_wild_stamp_spoils_nothing(offset, ahead):
    feed = fed(offset)
    feed.take(100.1 - offset + ahead, 100.15)
    assert feed.transit == pytest.approx(offset + 0.05, abs=1e-6)
    for time in (100.2, 100.3, 100.4, 100.5):
        feed.take(time - offset, time + 0.05)
    assert (feed.transit, feed.age(100.55)) == pytest.approx((offset + 0.05, 0.0), abs=1e-6)


@pytest.mark.parametrize(("step", "seconds"), [(2.0, 0.5), (-2.0, 5.7), (-86_400.0, 0.7)])
def test_a_clock_that_is_set_is_trusted_again(step, seconds):
    feed = fed()
    for count in range(1, round(seconds / PERIOD) + 1):
        time = 100 + PERIOD * count
        feed.take(time + step, time + 0.05)
    assert (feed.transit, feed.age(time + 0.05)) == pytest.approx((0.05 - step, 0.0), abs=1e-6)


def test_the_delay_is_told_by_each_clock_that_the_stamps_fit():
    assert fed(0.3).delays([0.0, 0.3], 4.0) == pytest.approx([0.05, 0.35])
    assert fed(-0.3).delays([0.0, -0.3], 4.0) == pytest.approx([0.05])
    assert fed(60.0).delays([0.0], 4.0) == []


def test_stamps_that_overtook_our_clock_for_a_moment_are_forgotten():
    feed = Feed(slack=0.0)
    for step, ahead in enumerate([0.0] * 5 + [0.45] * 5 + [0.02] * 3):
        feed.take(100 + step, 100 + step - ahead)
    assert feed.transit == pytest.approx(-0.02)


@pytest.mark.parametrize(("gap", "hidden"), [(1.0, 1.0), (0.0, 0.0)], ids=["clock", "link"])
def test_lateness_that_vanishes_is_doubted_for_a_minute_if_the_stamps_have_a_gap(gap, hidden):
    feed, found = fed(delay=1.05), []
    for step in range(1, 700):
        stamp = 100 + gap + PERIOD * step
        feed.take(stamp, max(stamp + 0.05, 101.1))
        found.append(feed.hidden)
    assert (found[50], found[-1]) == pytest.approx((hidden, 0.0))
