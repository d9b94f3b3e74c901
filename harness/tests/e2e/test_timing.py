"""Timing verdicts: what is measured, and which fault of the device gives which verdict."""

import pytest

PERIODS = ["heartbeat.timing.{}", "pdo.timing.event-timer.{}", "sync.timing.period.{}"]
AREAS = ["pdo.*", "sync.*", "time.*", "nmt.services.*", "*.timing.*"]

# The tester computes while an answer waits unread, which it must count as its own delay.
LATE_HOST = """
case "late" { run = function(t)
  require("lib.timing").expect_within(t, { name = "gap", high = 10 }, function()
    repeat
      t:tell(0x40, { 0x00, 0x10 })
      local resume = t:now() + 30
      repeat until t:now() > resume
      t:response("a read")
    until t:jitter_ms() > 10
    local samples = {}
    for n = 1, 10 do samples[n] = n <= %d and 10 + %d or 5 end
    return samples
  end)
end }
"""

CONFIGURE = """
case "configure" { safety = "persistent", exclusive = true, run = function(t)
  local pdo = require("lib.pdo")
  local position = { index = 0x6004, sub = 0, bits = 32 }
  local tpdos = pdo.all(t, "TPDO")
  tpdos[1]:configure({ id = 0x456, type = 255, timer = 25, inhibit = 50, mapping = { position } })
  tpdos[2]:configure({ id = 0x457, type = 3, start = 2, mapping = { position, position } })
  pdo.find(t, "RPDO"):configure({ id = 0x6C0, type = 1, timer = 500 })
  for _, setting in ipairs({
    { 0x1019, 6 }, { 0x1005, 0x90 }, { 0x1005, 0x40000090 }, { 0x1006, 15000 }, { 0x1007, 5000 },
    { 0x1015, 5000 }, { 0x1017, 40 }, { 0x1F80, 8 },
  }) do
    t:write(setting[1], 0, setting[2])
  end
  t:download(0x1010, 1, "save"):succeeds()
end }
"""


def only(*globs):
    return [word for glob in globs for word in ("--only", glob)]


def periods(ending):
    return [pattern.format(ending) for pattern in PERIODS]


def verdicts(outcome):
    return {case["verdict"] for case in outcome.cases.values()}


@pytest.fixture
def profile(root, tmp_path):
    """Writes a profile for the reference device with the given sections."""

    def write(sections=""):
        eds = root / "suites/devices/reference.eds"
        path = tmp_path / "device.lua"
        path.write_text(f'return {{ eds = "{eds}", model = "reference", node = 1, {sections} }}')
        return path

    return write


@pytest.fixture
def mistimed(canvet, build):
    """Runs cases against the reference device with a fault."""

    def run(fault, globs, device="reference"):
        bus = f"lib:{build}/harness/tests/mistimed.so"
        arguments = ["--device", device, "--bus", bus, *only(*globs)]
        return canvet.run(*arguments, env={"MISTIMED_FAULT": fault})

    return run


@pytest.mark.parametrize("bitrate", ["50k", "250k", "1000k"])
def test_the_reference_device_passes_at_any_rate(canvet, bitrate):
    outcome = canvet.run("--bitrate", bitrate, *only(*AREAS))
    assert outcome.trouble == {}
    assert len(outcome.having("pass")) > 130


def test_a_device_that_was_configured_and_saved_passes(canvet, tmp_path):
    (tmp_path / "configure.lua").write_text(CONFIGURE)
    outcome = canvet.run("--prepare", "configure.lua", *only(*AREAS))
    assert outcome.trouble == {}
    assert "for 40 ms" in outcome.having("pass")["heartbeat.timing.as-found"]


def test_a_device_with_no_eds_passes(canvet, build):
    bus = f"lib:{build}/harness/tests/mistimed.so"
    outcome = canvet.run("--bus", bus, "--node", 1, *only(*AREAS))
    assert outcome.trouble == {}
    assert len(outcome.having("pass")) > 130


def test_a_slow_device_passes_the_default_limits(canvet, profile):
    slow = "simulation = { boot_ms = 3000, ready_ms = 500, save_ms = 400, sdo_delay_ms = 20 }"
    assert canvet.run("--device", profile(slow), *only(*AREAS)).trouble == {}


def test_a_period_that_the_bus_cannot_carry_is_skipped(canvet):
    outcome = canvet.run("--bitrate", "50k", *only(*periods("1ms")))
    assert verdicts(outcome) == {"skip"}
    assert all("cannot carry" in message for message in outcome.having("skip").values())


def test_samples_and_percentiles_are_reported(canvet):
    case = canvet.run(*only("heartbeat.timing.70ms")).cases["heartbeat.timing.70ms"]
    found = {measurement["name"]: measurement for measurement in case["measurements"]}
    period = found["heartbeat period"]
    assert period["count"] == len(period["samples"]) >= 10
    assert period["limit_low"] < period["p50"] == period["p99"] == 70 < period["limit_high"]
    for name in ("jitter", "drift", "missed", "doubled"):
        assert found[f"heartbeat period {name}"]["max"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("percent", [50, 90])
def test_the_load_is_what_the_case_says(canvet, percent):
    outcome = canvet.run("--bitrate", "250k", *only(f"heartbeat.timing.20ms.load-{percent}"))
    lines = (outcome.out / "trace.log").read_text().splitlines()
    times = [float(line.split()[0].strip("()")) for line in lines if "#5555555555555555" in line]
    least_bits = 111
    share = (len(times) - 1) * least_bits / 250e3 / (times[-1] - times[0])
    assert share * 100 == pytest.approx(percent, abs=3)


@pytest.mark.parametrize(
    "fault, ending, words",
    [
        ("slow", "70ms", "the mean"),
        ("fast", "70ms", "the mean"),
        ("slow", "20ms.load-90", "the mean"),
        ("misses", "70ms", "missed, 0 doubled"),
        ("doubles", "70ms", "0 missed"),
        ("jitters", "70ms", "samples are out"),
        ("coarse", "1ms", "the mean"),
    ],
)
def test_a_faulty_period_fails(mistimed, fault, ending, words):
    outcome = mistimed(fault, periods(ending))
    assert sorted(outcome.having("fail")) == sorted(periods(ending))
    for case in outcome.cases.values():
        assert any(words in finding["message"] for finding in case["findings"])


def test_a_timer_that_stops_at_the_wrap_fails_only_there(mistimed):
    outcome = mistimed("wraps", ["*.timer-wrap", *periods("70ms")])
    assert sorted(outcome.trouble) == sorted(outcome.having("fail"))
    assert sorted(outcome.trouble) == [
        f"{area}.timing.timer-wrap" for area in ("heartbeat", "pdo", "sync")
    ]


def test_a_fast_clock_breaks_the_inhibit_time_and_the_deadline(mistimed):
    outcome = mistimed("fast", ["pdo.timing.inhibit.70ms", "pdo.deadline.missed"])
    assert verdicts(outcome) == {"fail"}


def test_a_coarse_tick_never_fails_and_passes_once_it_is_stated(mistimed, profile):
    unstated = mistimed("coarse", AREAS, profile())
    assert unstated.having("fail", "error") == {}
    assert "limits.tick_ms" in unstated.having("warn")["heartbeat.timing.1ms"]
    stated = mistimed("coarse", AREAS, profile("limits = { tick_ms = 10 }"))
    assert stated.trouble == {}
    assert "shortest period is 10 ms" in stated.having("skip")["heartbeat.timing.1ms"]


def test_latency_fails_only_past_a_stated_limit(mistimed, profile):
    cases = ["sdo.timing.upload", "pdo.timing.sync-latency", "nmt.timing.reset-node"]
    assert verdicts(mistimed("sluggish", cases, profile())) == {"pass"}
    limits = "limits = { sdo_latency_ms = 1, sync_latency_ms = 1, reset_node_ms = 1 }"
    assert verdicts(mistimed("sluggish", cases, profile(limits))) == {"fail"}


@pytest.mark.parametrize(
    "excess_ms, spoilt, verdict",
    [(8, 1, "pass"), (8, 10, "inconclusive"), (10**6, 1, "fail")],
)
def test_the_hosts_delay_excuses_only_what_it_explains(
    canvet, tmp_path, excess_ms, spoilt, verdict
):
    (tmp_path / "cases").mkdir()
    (tmp_path / "cases/late.lua").write_text(LATE_HOST % (spoilt, excess_ms))
    bus = f"exec:{canvet.program} sim"
    outcome = canvet.run("--device", "reference", "--bus", bus, "--suite", "cases", *only("late"))
    assert verdicts(outcome) == {verdict}


@pytest.mark.parametrize(
    "section, words",
    [
        ("limits = { jitter = 1 }", "unknown key limits.jitter"),
        ("limits = { tick_ms = 0 }", "limits.tick_ms must be"),
        ('pdo = { tpdo_types = { "240-1" } }', "must run upwards"),
        ("pdo = { rpdo_types = { 256 } }", "pdo.rpdo_types[1] must be"),
    ],
)
def test_a_wrong_setting_is_named(canvet, profile, section, words):
    outcome = canvet("run", "--device", profile(section))
    assert outcome.status == 2
    assert words in outcome.stderr
