"""canvet diff."""

import json

import pytest
from records import case, measurement, save

REAL_TIME = {"bitrate": 250000, "virtual_time": False, "jitter_us": 2000}


@pytest.fixture
def diff(canvet, tmp_path):
    def compare(old, new, *options, **record):
        files = save(tmp_path / "old", *old, **record), save(tmp_path / "new", *new, **record)
        outcome = canvet("diff", *files, "--json", *options)
        lists = json.loads(outcome.stdout).items()
        return outcome.status, [key for key, value in lists if isinstance(value, list) and value]

    return compare


@pytest.mark.parametrize(
    "old, new, status, listed",
    [
        ("pass", "pass", 0, []),
        ("fail", "fail", 0, []),
        ("pass", "fail", 1, ["new_failures"]),
        ("warn", "fail", 1, ["new_failures"]),
        (None, "fail", 1, ["new_failures"]),
        ("pass", "warn", 0, ["new_warnings"]),
        ("fail", "pass", 0, ["fixed"]),
        ("fail", "skip", 3, ["vanished"]),
        ("pass", "inconclusive", 3, ["vanished"]),
        ("pass", None, 3, ["vanished"]),
        (None, "pass", 0, ["other_changes"]),
    ],
)
def test_a_change_of_verdict(diff, old, new, status, listed):
    sides = ([case("a.b", verdict)] if verdict else [] for verdict in (old, new))
    assert diff(*sides) == (status, listed)


def test_strict_counts_new_warnings(diff):
    assert diff([case("a.b")], [case("a.b", "warn")], "--strict") == (1, ["new_warnings"])


def test_an_old_failure_does_not_hide_a_new_one(diff):
    assert diff([case("a.b", "fail")], [case("a.b", "fail", "SDO-07")]) == (1, ["new_failures"])


def test_what_the_monitor_no_longer_finds_is_fixed(diff):
    assert diff([case("a.b"), case("sdo.monitor.x", "fail")], [case("a.b")]) == (0, ["fixed"])


def timed(samples, **more):
    return [case("a.b", measurements=[measurement(samples, **more)])]


@pytest.mark.parametrize(
    "old, new, limits, is_worse",
    [
        ([1, 1], [1.5, 1.5], {}, True),
        ([1, 1], [1.1, 1.1], {}, False),
        ([1.5, 1.5], [1, 1], {}, False),
        ([0.02], [0.04], {}, False),
        ([10, 10], [9.5, 9.5], {"nominal": 10}, True),
        ([9.5, 9.5], [10, 10], {"nominal": 10}, False),
        ([10, 10], [9, 11], {"nominal": 10}, True),
        ([10, 10], [20, 20], {"limit_low": 10}, False),
    ],
)
def test_timing(diff, old, new, limits, is_worse):
    expected = (1, ["timing_regressions"]) if is_worse else (0, [])
    assert diff(timed(old, **limits), timed(new, **limits)) == expected


def test_timing_allows_for_the_tolerance_and_the_testers_jitter(diff):
    assert diff(timed([1]), timed([1.5]), "--tolerance", 60) == (0, [])
    assert diff(timed([1]), timed([4]), bus=REAL_TIME) == (0, [])
    assert diff(timed([1]), timed([6]), bus=REAL_TIME) == (1, ["timing_regressions"])


def test_the_text_names_each_change(canvet, tmp_path):
    old = save(tmp_path / "old", *timed([1]), case("a.gone"), case("a.c"))
    outcome = canvet("diff", old, save(tmp_path / "new", *timed([2]), case("a.c", "fail")))
    assert "a.c (pass -> fail): a.c says fail" in outcome.stdout
    assert "latency: the 95th percentile rose from 1 ms to 2 ms" in outcome.stdout
    assert "a.gone (pass -> absent)" in outcome.stdout
    other_bus = canvet("diff", old, save(tmp_path / "new", *timed([9]), bus=REAL_TIME))
    assert "Timing is not compared" in other_bus.stdout and "rose" not in other_bus.stdout
