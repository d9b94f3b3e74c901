"""The rules for hardware, rehearsed on simulated devices; scan; and hooks."""

import json
from pathlib import Path

import pytest

BENCH = Path(__file__).with_name("bench")
ON_A_MACHINE = ("--bench-rules", "--prepare", BENCH / "preset.lua", "--suite", BENCH / "dump.lua")


def settings(run):
    return dict(item.split("=") for item in run.cases["zz.dump"]["notes"][0].split(";"))


def after_preparation(run):
    """The preparation ends by starting the device."""
    frames = run.frames
    return frames[next(i for i, frame in enumerate(frames) if frame.startswith("000#01")) + 1 :]


def test_a_default_run_sends_only_reads(canvet, built_in_device):
    run = canvet.run("--device", built_in_device, *ON_A_MACHINE)
    assert (run.status, run.having("fail", "error", "inconclusive")) == (0, {})
    node = run.report["device"]["node"]
    devices = {f"{base + n:03X}" for n in (node, node + 1) for base in range(0x80, 0x581, 0x100)}
    sent = [frame for frame in after_preparation(run) if frame[:3] not in devices]
    assert {f[:3] for f in sent} <= {f"{0x600 + node:03X}", f"{0x700 + node:03X}", "702"}
    assert {f[4] for f in sent if f[0] == "6"} <= set("4678A")
    assert not any("#R" in frame for frame in sent)
    assert run.report["safety"]["next"]["command"].endswith("--allow volatile")


def test_volatile_leaves_position_settings_memory_and_neighbour_alone(canvet, built_in_device):
    before = canvet.run("--device", built_in_device, *ON_A_MACHINE, "--only", "zz.dump")
    run = canvet.run("--device", built_in_device, *ON_A_MACHINE, "--allow", "volatile")
    assert (run.status, run.having("fail", "error", "inconclusive")) == (0, {})
    assert settings(run) == settings(before)
    assert settings(run)["6004h:00"] == "D2 04 00 00"
    frames, node = after_preparation(run), run.report["device"]["node"]
    assert [frame for frame in frames if int(frame[:3], 16) & 0x7F == 9] == []
    commands = [frame for frame in frames if frame.startswith("000#")]
    assert {frame[6:8] for frame in commands} == {f"{node:02X}"}
    assert commands[-1][4:6] == "01"
    safety = run.report["safety"]
    if built_in_device.startswith("epc"):
        assert any("history" in loss for loss in safety["losses"])
    else:
        assert safety["nv_writes"] == 0
    if built_in_device == "baumer-eam-mt":
        assert run.report["bus_time_us"] < 90e6


def test_what_may_be_lost_is_said_before_the_first_case(canvet):
    run = canvet.run(
        *ON_A_MACHINE, "--allow", "persistent", "--only", "store.save.all", "--verbose"
    )
    assert 0 < run.stdout.index("zero point") < run.stdout.index("store.save.all")
    assert run.report["safety"]["nv_writes"] > 0


def test_a_dry_run_lists_the_writes_and_makes_none(canvet, build, tmp_path):
    device = f"exec:tee heard | {build}/canvet sim"
    outcome = canvet("run", "--device", "reference", "--bus", device, "--allow", "all", "--dry-run")
    assert outcome.status == 0
    assert "1010h Store" in outcome.stdout and "LSS requests" in outcome.stdout
    assert {line[:7] for line in (tmp_path / "heard").read_text().split()} <= {
        f"t6018{command}" for command in ("40", "60", "70", "80")
    }


def test_without_node_several_nodes_are_a_choice(canvet, tmp_path):
    pair = ("--device", "baumer-eam-redundant", "--storage", "pair.nv", "--bench-rules")
    outcome = canvet("run", *pair)
    assert outcome.status == 2 and "several nodes are on the bus: 1, 2" in outcome.stderr


def test_a_wrong_node_names_the_right_one_and_leaves_a_report(canvet, build, tmp_path):
    (tmp_path / "quick.lua").write_text("return { timing = { boot_timeout_ms = 300 } }")
    bus = f"exec:{build}/canvet sim --node 63"
    run = canvet.run("--device", "quick.lua", "--bus", bus, "--node", 5)
    assert run.status == 3 and "Found instead: 63" in run.stderr
    assert "node 5 does not answer" in run.report["incomplete"]


def test_two_devices_on_one_node_id_stop_the_run(canvet, build):
    sim = f"{build}/canvet sim"
    twins = f"exec:bash -c 'tee >({sim}) >({sim}) >/dev/null'"
    profile = canvet.folder / "slow.lua"
    profile.write_text("return { timing = { settle_ms = 1000 } }")
    run = canvet.run("--device", profile, "--bus", twins, "--node", 1, "--bench-rules")
    assert run.status == 3 and "two devices answer as node 1" in run.stderr


def test_scan_identifies_every_node_and_wakes_it(canvet, built_in_device):
    found = json.loads(canvet("scan", "--device", built_in_device, "--json").stdout)
    assert len(found) == (2 if built_in_device.endswith("redundant") else 1)
    assert all(built_in_device in node["profiles"] for node in found)


def stored_by_lss(canvet, request):
    (canvet.folder / "lss.lua").write_text(
        'case "prepare.lss" { safety = { "address", "persistent" }, run = function(t)\n'
        f'for _, data in ipairs {{ "0401", "{request}", "1700", "0400" }} do\n'
        't:send("7E5#" .. (data .. "000000000000"):sub(1, 16)) t:wait(100) end end }'
    )
    canvet.run("--storage", "device.nv", "--prepare", "lss.lua", "--only", "eds.identity")
    return json.loads(canvet("scan", "--storage", "device.nv", "--json").stdout)


def test_scan_finds_another_bit_rate(canvet):
    (node,) = stored_by_lss(canvet, "130004")
    assert (node["node"], node["bitrate"]) == (1, 125000)


def test_scan_finds_a_device_without_a_node_id(canvet):
    (node,) = stored_by_lss(canvet, "11FF")
    assert (node["node"], node["identity"]["serial"], node["profiles"]) == (
        255,
        0x12345678,
        ["reference"],
    )


def test_a_hook_gets_its_arguments_as_text(canvet, tmp_path):
    (tmp_path / "mine.lua").write_text(
        'return { eds = "%s", bench = { hooks = { note = [[echo "$1" >said]], bad = "exit 7" } } }'
        % (canvet.program.parent / "suites/devices/reference.eds")
    )
    (tmp_path / "hooks.lua").write_text(
        'case "my.good" { run = function(t) t:hook("note", "$(touch x); y")\n'
        't:check(true, "") end }\n'
        'case "my.bad" { run = function(t) t:hook("bad") end }'
    )
    run = canvet.run("--device", "mine.lua", "--suite", "hooks.lua", "--only", "my.*")
    assert (tmp_path / "said").read_text() == "$(touch x); y\n" and not (tmp_path / "x").exists()
    assert "the hook bad failed" in run.having("inconclusive")["my.bad"]


@pytest.mark.parametrize(
    "text, said",
    [
        ("", "not a canvet journal"),
        ('{"format": 1}', "not a canvet journal"),
        ('{"kind": "canvet journal", "format": 2}', "format 2"),
        ('{"kind": "canvet journal", "format": 1}', "damaged"),
    ],
)
def test_restore_names_what_is_wrong_with_a_journal(canvet, tmp_path, text, said):
    (tmp_path / "journal.json").write_text(text)
    outcome = canvet("restore", "journal.json")
    assert outcome.status == 2 and said in outcome.stderr


def test_a_journal_of_format_1_is_restored(canvet, tmp_path):
    (tmp_path / "journal.json").write_bytes((BENCH / "journal-format-1.json").read_bytes())
    device = ("--device", "kuebler-m36", "--storage", "device.nv")
    assert "say which bus" in canvet("restore", "journal.json", *device).stderr
    assert canvet("restore", "journal.json", "--bus", "sim", *device).status == 0
    run = canvet.run(*device, "--suite", BENCH / "dump.lua", "--only", "zz.dump")
    assert settings(run)["1017h:00"] == "2C 01"
