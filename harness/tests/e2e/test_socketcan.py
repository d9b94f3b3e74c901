"""SocketCAN on a real kernel: this machine's where it has vcan, and the rest in a virtual one.

The machine's own interfaces are never touched.
"""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("vm")
SCRIPT = Path(__file__).with_name("socketcan.sh")
ON_VCAN = ["vcan_units", "vcan"]
IN_VM_ONLY = ["controller_units", "controllers", "lss", "slcan_driver"]
MAKE_VCAN = 'ip link add vcan0 type vcan && ip link set vcan0 up && exec "$@"'
IN_NAMESPACE = ["unshare", "--map-root-user", "--net", "sh", "-c", MAKE_VCAN, "sh"]


@pytest.fixture(scope="module")
def scene(root, build, tmp_path_factory):
    """Plays every scene once, and gives the folder of the one that is named."""
    folder = tmp_path_factory.mktemp("socketcan")
    has_units = (build / "harness/tests/test_bus").exists()
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    options = {"cwd": folder, "env": {**os.environ, "PATH": path, "CAN_VM_SHARE": str(build)}}

    def play(stage, names):
        names = [name for name in names if has_units or not name.endswith("_units")]
        subprocess.run([*stage, SCRIPT, build, *names], check=True, **options)

    native = subprocess.run([*IN_NAMESPACE, "true"], capture_output=True, **options).returncode == 0
    if native:
        play(IN_NAMESPACE, ON_VCAN)
    if shutil.which("qemu-system-x86_64"):
        play([root / "ci/can-vm"], IN_VM_ONLY if native else ON_VCAN + IN_VM_ONLY)

    def find(name):
        if not (folder / name).exists():
            pytest.skip("needs a build with unit tests, and QEMU for ci/can-vm")
        assert (folder / name / "status").exists(), (folder / name / "output").read_text()
        return folder / name

    return find


def passed(folder, at_least=1):
    """The ids of the cases that passed. Emulation is slow, so others may be inconclusive."""
    output = (folder / "output").read_text()
    assert (folder / "out/report.json").exists(), output
    cases = json.loads((folder / "out/report.json").read_text())["cases"]
    assert not [case for case in cases if case["verdict"] in ("fail", "error")], output
    ids = [case["id"] for case in cases if case["verdict"] == "pass"]
    assert len(ids) >= at_least, output
    return ids


def frames(log):
    return [line.split()[2] for line in log.read_text().splitlines()]


@pytest.mark.parametrize("name", ["vcan_units", "controller_units"])
def test_unit_tests_that_need_interfaces(scene, name):
    output = (scene(name) / "output").read_text()
    assert (scene(name) / "status").read_text() == "0\n", output
    assert "Tested: 0" not in output and "Passing: 0" not in output


def test_over_vcan_candump_sees_the_frames_of_the_trace(scene):
    folder = scene("vcan")
    passed(folder)
    seen = [frame for frame in frames(folder / "candump.log") if not frame.startswith("7FF#")]
    assert seen == frames(folder / "out/trace.log")
    assert any("#R" in frame for frame in seen)


def test_a_block_transfer_crosses_two_controllers(scene):
    assert any("block" in id for id in passed(scene("controllers")))


def test_both_controllers_follow_an_lss_bit_rate_change_and_return(scene):
    folder = scene("lss")
    passed(folder, at_least=0)  # its one case judges times

    def rates(log):
        return set(re.findall(r"(can[01]): .*? bitrate (\d+)", (folder / log).read_text()))

    at_home = {("can0", "250000"), ("can1", "250000")}
    away = rates("links.log") - at_home
    assert {name for name, _ in away} == {"can0", "can1"} and len({rate for _, rate in away}) == 1
    assert rates("links-after.log") == at_home


def test_the_kernels_slcan_driver_talks_to_the_simulated_adapter(scene):
    passed(scene("slcan_driver"))
