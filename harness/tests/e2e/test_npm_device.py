"""A device that was written by someone else: the npm package `canopen`."""

import shlex
from pathlib import Path

import pytest

FOLDER = Path(__file__).with_name("npm_device")
CASES = [
    "nmt.boot-up.power-on",
    "sdo.abort.*",
    "sdo.upload.*",
    "sdo.download.expedited",
    "sdo.block.wrong-crc",
    "nmt.state",
]


@pytest.mark.parametrize("description", [["--device", FOLDER / "profile.lua"], ["--node", 1]])
def test_its_faults_are_reported_and_the_run_goes_on(canvet, description):
    if not (FOLDER / "node_modules").exists():
        pytest.skip(f"run `npm ci` in {FOLDER}")
    only = [word for glob in CASES for word in ("--only", glob)]
    run = canvet.run(
        "--bus", f"exec:node {shlex.quote(str(FOLDER / 'device.js'))}", *description, *only
    )
    failed = run.having("fail")
    assert run.status == 1 and run.having("error") == {} and not run.report.get("incomplete")
    assert "no boot-up" in failed["nmt.boot-up.power-on"]
    assert "writing 4 bytes to 1017h:00" in failed["sdo.abort.too-long"]
    assert "reading 1000h:01 succeeded" in failed["sdo.abort.missing-sub-index"]
    assert "exited" in failed["sdo.abort.too-short"]
    assert run.having("pass")["sdo.upload.device-type"] == "answered with 42h"
    assert "sdo.download.expedited" in run.having("pass")
    # It hangs when a block download is broken off, which must not cost it this case.
    assert "sdo.block.wrong-crc" in run.having("pass")
    if description[0] == "--device":
        found = run.cases["sdo.abort.too-short"]["findings"]
        assert "RangeError" in " ".join(found[0]["detail"])
