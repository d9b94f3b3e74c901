"""The encoder. and diagnostics. cases, and the built-in vendor profiles."""

import re
from pathlib import Path

import pytest

HERE = Path(__file__).parent / "encoders"
OURS = ["--only", "encoder.*", "--only", "diagnostics.*"]
WIDE = {"encoder.types.speed", "encoder.types.revolutions"}
OF_BAUMER = WIDE | {"encoder.preset.reset-communication"}

# For each device: its declared deviations, and cases that must run rather than skip.
ADDRESS = ["encoder.address.node-id", "encoder.address.bit-rate"]
BAUMER = ["encoder.gear.example", "encoder.features.types", "diagnostics.signals.start-up"]
EPC = ["encoder.cams.example", "encoder.features.automatic-bit-rate", "encoder.jerk.value"]
DEVICES = {
    "reference": (set(), ["encoder.cams.hysteresis", "diagnostics.two-faults"]),
    "baumer-eam-mt": (OF_BAUMER, [*BAUMER, "encoder.endless.power-cycle"]),
    "baumer-eam-st": (OF_BAUMER, [*BAUMER, *ADDRESS, "encoder.features.placed-in-pdo"]),
    "baumer-eam-redundant": (
        OF_BAUMER,
        [*BAUMER, "encoder.redundant.agree", "diagnostics.clears.never"],
    ),
    "kuebler-58xx": (set(), ["encoder.endless.across-the-sensors-end", "encoder.speed.unit"]),
    "kuebler-f58": (
        {"encoder.types.revolutions"},
        ["encoder.raw-position.crc", "encoder.temperature.high-limit"],
    ),
    "kuebler-m36": (WIDE, [*ADDRESS, "encoder.raw-position.crc", "encoder.work-area"]),
    "epc-mt": ({"encoder.types.serial-number"}, [*EPC, "encoder.features.stored-on-write"]),
    "epc-st": ({"encoder.types.serial-number"}, [*EPC, *ADDRESS, "encoder.temperature.low-limit"]),
}


def is_ours(case):
    return case.startswith(("encoder.", "diagnostics."))


def writes(outcome):
    """The SDO downloads, NMT commands and LSS requests in a trace."""
    frames = [frame.split("#") for frame in outcome.frames]
    return [
        f"{id}#{data}"
        for id, data in frames
        if id in ("000", "7E5") or (id[0] == "6" and int(data[:2], 16) >> 5 in (1, 6))
    ]


def altered(folder, root, device, change):
    """A profile that is a built-in one but for a line of Lua."""
    path = folder / "altered.lua"
    path.write_text(
        f'local profile = require("devices.{device}")\n'
        f'profile.eds = [[{root}/suites/devices/{device}.eds]]\n{change}\nreturn profile\n'
    )
    return path


@pytest.mark.parametrize("configured", [False, True], ids=["fresh", "preconfigured"])
@pytest.mark.parametrize("device", DEVICES)
def test_every_device_runs_the_whole_catalogue(canvet, device, configured):
    prepare = ["--prepare", HERE / "preconfigure.lua"] if configured else []
    outcome = canvet.run("--device", device, *prepare)
    deviations, must_pass = DEVICES[device]
    assert outcome.having("fail", "error", "inconclusive") == {}
    assert outcome.status == 0
    assert [case for case in outcome.trouble if is_ours(case)] == []
    assert {*must_pass, "encoder.preset.saved", "encoder.motion.direction"} <= set(
        outcome.having("pass")
    )
    if not configured:
        assert {case for case in outcome.having("waived") if is_ours(case)} == deviations


@pytest.mark.parametrize(
    "profile, model",
    [
        ("baumer-eam-mt", "kuebler-f58"),
        ("baumer-eam-mt", "baumer-eam-st"),
        ("kuebler-58xx", "epc-mt"),
        ("epc-st", "baumer-eam-redundant"),
    ],
)
def test_another_familys_profile_stops_before_any_write(canvet, profile, model):
    outcome = canvet.run("--device", profile, "--bus", f"sim:{model}")
    assert outcome.status == 3
    assert f"is not the device of the profile {profile}" in outcome.stderr
    assert "1018h" in outcome.stderr and f"--device {model}" in outcome.stderr
    assert outcome.frames and writes(outcome) == []


@pytest.mark.parametrize("model", ["baumer-eam-mt", "baumer-eam-st", "kuebler-58xx", "kuebler-m36"])
def test_no_encoder_fails_for_want_of_a_profile(canvet, model):
    outcome = canvet.run("--bus", f"sim:{model}", "--only", "encoder.*")
    assert set(outcome.trouble) <= (OF_BAUMER if model.startswith("baumer") else WIDE)
    assert "encoder.scaling.across-the-end.non-binary" in outcome.having("pass")


def test_a_run_without_a_profile_suggests_one_and_needs_no_eds(canvet):
    outcome = canvet.run("--bus", "sim:epc-mt", "--only", "encoder.*")
    assert "--device epc-mt" in outcome.stdout
    assert set(outcome.trouble) == {"encoder.types.serial-number"}
    assert {"encoder.cams.limits", "encoder.speed.value"} <= set(outcome.having("pass"))


@pytest.mark.parametrize(
    "device, count",
    [("baumer-eam-mt", 5), ("kuebler-58xx", 2), ("kuebler-f58", 2), ("kuebler-m36", 2)]
    + [("epc-mt", 1), ("epc-st", 1)],
)
def test_the_manuals_examples(canvet, device, count):
    only = f"manual.{device.split('-')[0]}.*"
    outcome = canvet.run("--device", device, "--suite", HERE / "manuals", "--only", only)
    assert outcome.trouble == {}
    assert len(outcome.having("pass")) == count


def test_an_encoder_with_only_its_eds(canvet, eds_samples):
    outcome = canvet.run("--eds", eds_samples / "ifm-rm9000-encoder.eds", *OURS)
    passed = set(outcome.having("pass"))
    assert outcome.having("fail", "error", "inconclusive") == {}
    assert {"encoder.device-type", "encoder.preset.offset", "encoder.cams.limits"} <= passed
    assert {"encoder.scaling.across-the-end.non-binary", "encoder.work-area"} <= passed
    assert "no 6008h" in outcome.having("skip")["encoder.long-position.counts"]


def test_a_profile_works_with_another_eds(canvet, root, tmp_path):
    """The vendor's file may lack objects that the profile names."""
    sections = (root / "suites/devices/kuebler-f58.eds").read_text().split("\n[")
    kept = [part for part in sections if not part.startswith(("2120", "216", "2140"))]
    text = re.sub(r"(?m)^\d+=0x(2120|216.|2140)$", "", "\n[".join(kept))
    (tmp_path / "vendor.eds").write_text(text)
    options = ["--device", "kuebler-f58", "--eds", "vendor.eds", "--bus", "sim:kuebler-f58"]
    outcome = canvet.run(*options, *OURS)
    assert outcome.trouble == {}
    assert "2160h" in outcome.having("skip")["encoder.raw-position.crc"]


def injected_codes(outcome):
    tables = [table for case in outcome.report["cases"] for table in case.get("tables", [])]
    rows = [row for table in tables if table["title"] == "Injected faults" for row in table["rows"]]
    return {row[0] if isinstance(row[0], str) else row[0]["text"] for row in rows}


def test_baumers_codes_are_all_injected(canvet):
    single, redundant = (
        injected_codes(canvet.run("--device", device, "--only", "diagnostics.signals.*"))
        for device in ("baumer-eam-mt", "baumer-eam-redundant")
    )
    assert (len(single), len(redundant), len(single | redundant)) == (14, 18, 21)


@pytest.mark.parametrize("device", ["baumer-eam-mt", "baumer-eam-redundant"])
def test_codes_that_may_never_clear_need_irreversible(canvet, device):
    bench = ["--node", "1", "--bench-rules", "--allow", "all", "--exclusive"]
    outcome = canvet.run("--device", device, *bench, *OURS)
    assert outcome.trouble == {}
    codes = {frame[12:14] for frame in outcome.frames if frame.startswith("601#23162101")}
    assert "20" in codes and not codes & {"04", "14", "1A", "1B", "77"}


@pytest.mark.parametrize("device", ["reference", "baumer-eam-mt", "kuebler-f58", "epc-mt"])
def test_the_zero_point_is_put_back_on_a_bench(canvet, device, tmp_path):
    (tmp_path / "cases").mkdir()
    (tmp_path / "cases/after.lua").write_text(
        'case "zz.position" { run = function(t) t:upload(0x6004, 0):equals(1234) end }'
    )
    bench = ["--bench-rules", "--allow", "all", "--exclusive", "--suite", "cases", "--only", "zz.*"]
    outcome = canvet.run("--device", device, "--prepare", HERE / "preconfigure.lua", *bench, *OURS)
    assert outcome.trouble == {}
    assert list(outcome.cases)[-1] == "zz.position"
    assert {"zz.position", "encoder.preset.saved"} <= set(outcome.having("pass"))


@pytest.mark.parametrize("device", ["baumer-eam-mt", "kuebler-f58", "epc-st"])
def test_motion_by_inexact_hooks_passes_and_keeps_the_zero_point(canvet, device):
    hooked = ["--suite", HERE / "hooked", "--only", "hooked.*"]
    outcome = canvet.run("--device", device, "--prepare", HERE / "preconfigure.lua", *hooked)
    assert outcome.trouble == {}
    moving = ["motion.direction", "scaling.across-the-end.binary", "preset.again", "speed.factor"]
    assert {f"hooked.encoder.{case}" for case in moving} <= set(outcome.having("pass"))


def test_each_standard_case_finds_its_defect(canvet):
    outcome = canvet.run("--suite", HERE / "defective", "--only", "defective.*")
    assert len(outcome.cases) == 42
    assert set(outcome.having("fail", "warn")) == set(outcome.cases)


FAULT = "profile.diagnostics.faults"


@pytest.mark.parametrize(
    "device, change, case",
    [
        ("baumer-eam-mt", f"{FAULT}[1].emcy = 0x4210", "diagnostics.signals.run-time"),
        ("baumer-eam-mt", f"{FAULT}[2].word = 0x0400", "diagnostics.signals.start-up"),
        ("baumer-eam-mt", f"{FAULT}[2].alarms = 1", "diagnostics.start-up-against-run-time"),
        ("baumer-eam-mt", "profile.diagnostics.emcy_alarms_at = 4", "diagnostics.two-faults"),
        ("baumer-eam-mt", f"{FAULT}[1].clears = 'reboot'", "diagnostics.clears.at-reboot"),
        ("baumer-eam-mt", f"{FAULT}[3].clears = 'run time'", "diagnostics.clears.at-run-time"),
        ("baumer-eam-mt", f"{FAULT}[3].clears = 'never'", "diagnostics.clears.never"),
        ("baumer-eam-mt", f"{FAULT}[2].behavior = 3", "diagnostics.reaction.errors"),
        ("baumer-eam-mt", f"{FAULT}[2].behavior = nil", "diagnostics.reaction.warnings"),
        ("baumer-eam-mt", "profile.diagnostics.unknown_code = 0x80020; "
         f"table.remove({FAULT}, 1)", "diagnostics.unknown-code"),
        ("reference", "profile.diagnostics.start_falls_back = true",
         "diagnostics.reaction.start-during-an-error"),
        ("baumer-eam-mt", "profile.encoder.preset.stored = 'at once'", "encoder.preset.unsaved"),
        ("baumer-eam-mt", "profile.encoder.gear.numerator = '2300:01'", "encoder.gear.example"),
        ("baumer-eam-mt", "profile.encoder.rates[2].unit = 'steps'", "encoder.speed.value"),
        ("baumer-eam-mt", "profile.encoder.partner_offset = 1", "encoder.redundant.identity"),
        ("kuebler-f58", "profile.encoder.endless = {}", "encoder.endless.across-the-sensors-end"),
        ("kuebler-f58", "profile.encoder.raw_position.crc_start = 0", "encoder.raw-position.crc"),
        ("epc-mt", "profile.encoder.cam_example.points[1].state = 1", "encoder.cams.example"),
        ("epc-mt", "profile.encoder.temperature.too_hot.warning = 0x2000",
         "encoder.temperature.high-limit"),
    ],
)  # fmt: skip
def test_a_device_that_differs_from_its_profile_fails(canvet, root, tmp_path, device, change, case):
    outcome = canvet.run("--device", altered(tmp_path, root, device, change), "--only", case)
    assert list(outcome.having("fail")) == [case]


def test_a_faulty_table_is_refused(canvet, root, tmp_path):
    profile = altered(tmp_path, root, "baumer-eam-mt", "profile.diagnostics.end_code = nil")
    outcome = canvet.run("--device", profile)
    assert outcome.status == 2
    assert "diagnostics.faults[1] clears at run time" in outcome.stderr


def test_motion_on_a_bench_goes_through_the_hooks(canvet, root, build, tmp_path):
    bus = ["--bus", f"exec:{build}/canvet sim", "--only", "encoder.motion.counts"]
    assert "turn_shaft" in canvet.run("--device", "reference", *bus).stdout
    hook = """profile.bench = { hooks = { turn_shaft = 'echo "$1" >> %s/turns' } }""" % tmp_path
    outcome = canvet.run("--device", altered(tmp_path, root, "reference", hook), *bus)
    assert set((tmp_path / "turns").read_text().split()) == {"0.25"}  # a late tester tries again
    assert "after 0.25 turns clockwise" in outcome.having("fail")["encoder.motion.counts"]


@pytest.mark.parametrize("device", ["baumer-eam-mt", "kuebler-f58", "epc-mt"])
def test_a_model_passes_at_another_address(canvet, device):
    outcome = canvet.run("--device", device, "--node", 10, "--bitrate", "125k")
    assert outcome.having("fail", "error", "inconclusive") == {}


@pytest.mark.parametrize(
    "change, said",
    [
        ("profile.commands = { 2200 }", "commands[1] must be an object from 0x1000 up"),
        ("profile.must_run = { 'sod.*' }", "no case matches 'sod.*'. Did you mean"),
        ("profile.bench = { hooks = { poweroff = 'true' } }", "did you mean power_off?"),
    ],
)
def test_a_slip_in_a_profile_is_named(canvet, root, tmp_path, change, said):
    outcome = canvet("run", "--device", altered(tmp_path, root, "reference", change))
    assert outcome.status == 2 and said in outcome.stderr
