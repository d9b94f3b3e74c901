"""`canvet fuzz` and `canvet replay`."""

import shlex
import shutil
from pathlib import Path

import pytest

NPM_DEVICE = Path(__file__).parent / "npm_device"
NPM = ("--device", NPM_DEVICE / "profile.lua")
NPM += ("--bus", f"exec:node {shlex.quote(str(NPM_DEVICE / 'device.js'))}")
UPLOADS_AND_ABORTS = {0x40, 0x60, 0x80, 0xA0}


def effort(outcome):
    return outcome.cases["fuzz.campaign"]["message"]


@pytest.mark.parametrize("device", ["reference", "baumer-eam-mt", "kuebler-f58", "epc-mt"])
def test_a_sound_device_passes(canvet, device):
    outcome = canvet.reporting("fuzz", "--device", device, "--scenarios", 1000, "--duration", 600)
    assert outcome.status == 0, outcome.stdout
    assert effort(outcome).startswith("1000 scenarios")


def test_the_seed_decides_the_scenarios(canvet):
    runs = [canvet.reporting("fuzz", "--scenarios", 100, "--seed", seed) for seed in (7, 7, 8)]
    assert effort(runs[0]) == effort(runs[1]) != effort(runs[2])


def test_on_a_bench_it_only_reads(canvet):
    bus = f"exec:{shlex.quote(str(canvet.program))} sim"
    outcome = canvet.reporting(
        "fuzz", "--device", "reference", "--bus", bus, "--bench-rules", "--scenarios", 12
    )
    assert outcome.status == 0, outcome.stdout
    sent = [frame for frame in outcome.frames if frame[:3] not in ("581", "701")]
    assert len(sent) > 30
    for frame in sent:
        assert frame[:4] == "601#" and int(frame[4:6], 16) & 0xE0 in UPLOADS_AND_ABORTS, frame


def test_replay_names_the_class_that_a_scenario_lacks(canvet, tmp_path):
    reset_node = bytes([4, 0, 0, 0, 0, 0x81]).ljust(20, b"\0")
    (tmp_path / "reset").write_bytes(b"cvs\x01" + reset_node)
    outcome = canvet.reporting("replay", "reset", "--bench-rules")
    assert outcome.status == 3
    assert "--allow volatile" in outcome.stdout
    assert "000#8101" not in outcome.frames
    assert "000#8101" in canvet.reporting("replay", "reset").frames


@pytest.mark.parametrize(
    "content, words", [(b"cvs\x02", "has format 2"), (b"601#40", "not a scenario")]
)
def test_replay_refuses_other_files(canvet, tmp_path, content, words):
    (tmp_path / "input").write_bytes(content)
    outcome = canvet.reporting("replay", "input")
    assert outcome.status == 2
    assert words in outcome.stderr


@pytest.mark.skipif(not (NPM_DEVICE / "node_modules").exists(), reason="run npm ci in npm_device")
def test_the_npm_device_crashes_within_three_frames(canvet, tmp_path):
    found = canvet.reporting("fuzz", *NPM, "--scenarios", 3, "--duration", 600)
    assert found.status == 1
    name = next(id for id in found.having("fail") if id.startswith("fuzz.crash"))
    case = found.out / f"findings/{name}.lua"
    assert 1 <= case.read_text().count("send =") <= 3
    assert name in canvet.reporting("replay", case, *NPM).having("fail")

    (tmp_path / "suite").mkdir()
    shutil.copy(case, tmp_path / "suite")
    again = canvet.run(*NPM, "--suite", "suite", "--only", "finding.*")
    assert "exited with status 1" in again.having("fail")[f"finding.{name}"]
