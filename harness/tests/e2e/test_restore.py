"""Runs that are cut short, on a simulated device behind a serial adapter that outlives them."""

import json
import os
import select
import signal
import subprocess
import threading
import tty
from pathlib import Path

import pytest

BENCH = Path(__file__).with_name("bench")
DEVICE = ("--device", "reference", "--bitrate", "1M")
EVERYTHING = ("--allow", "all", "--exclusive")


class Bench:
    """Relays between the simulated adapter and a port of its own, and so can act on any frame."""

    def __init__(self, canvet, *device):
        self.canvet = canvet
        command = [canvet.program, "sim", *device, "--bus", "pty", "--storage", "device.nv"]
        self.device = subprocess.Popen(command, cwd=canvet.folder, stdout=subprocess.PIPE)
        self.adapter = os.open(self.device.stdout.readline().strip(), os.O_RDWR | os.O_NOCTTY)
        self.near, self.far = os.openpty()
        tty.setraw(self.adapter)
        tty.setraw(self.far)
        self.bus = ("--bus", "slcan:" + os.ttyname(self.far))
        self.trigger, self.is_open, self.heard, self.to_lose = None, True, b"", []
        self.relay = threading.Thread(target=self.pass_on)
        self.relay.start()

    def pass_on(self):
        while self.is_open:
            for source in select.select([self.near, self.adapter], [], [], 0.05)[0]:
                data = os.read(source, 4096)
                if source == self.near and self.to_lose and self.to_lose[0] in data:
                    self.to_lose.pop(0)
                    continue
                if source == self.near and self.trigger:
                    self.heard += data
                    self.trigger()
                os.write(self.adapter if source == self.near else self.near, data)

    def close(self):
        self.is_open = False
        self.relay.join()
        self.device.kill()
        self.device.wait()
        for descriptor in (self.adapter, self.near, self.far):
            os.close(descriptor)

    def cut_short(self, cases, frame, count, how=signal.SIGKILL):
        """Runs the cases until the `count`th frame that starts so, and returns the exit status."""
        command = [self.canvet.program, "run", *DEVICE, *self.bus, "--node", "1", *EVERYTHING]
        self.heard = b""
        self.trigger = lambda: self.heard.count(frame.encode()) >= count and run.send_signal(how)
        run = subprocess.Popen(
            [*command, "--only", cases, "--out", "cut"],
            cwd=self.canvet.folder,
            stdout=subprocess.DEVNULL,
        )
        status = run.wait(timeout=300)
        self.trigger = None
        assert self.heard.count(frame.encode()) >= count, "the run never got that far"
        return status

    def settings(self, *options):
        run = self.canvet.run(
            *DEVICE,
            *self.bus,
            "--node",
            1,
            "--suite",
            BENCH / "dump.lua",
            "--only",
            "zz.dump",
            *options,
        )
        assert run.status == 0, run.stdout + run.stderr
        return run.cases["zz.dump"]["notes"][0].split(";")

    def settings_after_a_reset(self):
        script = self.canvet.folder / "reset.lua"
        script.write_text(
            'case "reset" { safety = "volatile", run = function(t) t:reset("node") end }'
        )
        return self.settings("--prepare", script, *EVERYTHING)


@pytest.fixture
def bench(canvet):
    stored = (
        "--storage",
        "device.nv",
        "--prepare",
        BENCH / "configure.lua",
        "--only",
        "eds.identity",
    )
    assert canvet.run(*DEVICE, *stored).status == 0
    made = Bench(canvet, *DEVICE)
    yield made
    made.close()


SAVE, LOAD, RESET = "t6018231010", "t6018231110", "t00028"
SWITCH, NODE_ID, BIT_TIMING, ACTIVATE, STORE = (f"t7E58{c}" for c in ("04", "11", "13", "15", "17"))
POINTS = [
    ("sdo.download.expedited", "t60182B1710", 1),
    ("sdo.block.download", "t601802", 1),
    ("nmt.stopped.no-sdo", "t000202", 1),
    ("pdo.mapping.remap-tpdo", "t60182F001A", 1),
    ("pdo.mapping.remap-tpdo", "t601823001A", 2),
    ("guarding.life.event", "r7011", 2),
    ("store.save.all", SAVE, 1),
    ("store.save.communication", RESET, 2),
    ("store.restore.all", LOAD, 1),
    ("store.restore.all", RESET, 2),
    ("store.services.pdos", SAVE, 1),
    ("store.start-up.starts-itself", SAVE, 1),
    ("lss.switch.global", SWITCH, 2),
    ("lss.node-id.range", NODE_ID, 2),
    ("lss.node-id.takes-effect", RESET, 1),
    ("lss.store.node-id", STORE, 1),
    ("lss.store.node-id", RESET, 1),
    ("lss.unconfigured.only-lss", RESET, 1),
    ("lss.unconfigured.boots-when-told", NODE_ID, 2),
    ("lss.bit-timing.every-rate", BIT_TIMING, 1),
    ("lss.bit-timing.every-rate", ACTIVATE, 1),
    ("lss.node-id.unstored", RESET, 1),
]


@pytest.mark.parametrize("cases, frame, count", POINTS)
def test_restore_after_a_kill(bench, cases, frame, count):
    before = bench.settings()
    assert bench.cut_short(cases, frame, count) == -signal.SIGKILL
    restored = bench.canvet("restore", "cut/journal.json")
    assert restored.status == 0, restored.stdout + restored.stderr
    assert bench.settings() == before
    assert bench.settings_after_a_reset() == before


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_puts_the_device_back_itself(bench, how):
    before = bench.settings()
    assert bench.cut_short("lss.node-id.takes-effect", RESET, 1, how) == 3
    assert bench.settings() == before
    assert (
        "interrupted"
        in json.loads((bench.canvet.folder / "cut/report.json").read_text())["incomplete"]
    )


def test_an_unsettled_journal_is_kept_and_fits_one_serial_number(bench):
    bench.cut_short("sdo.download.expedited", "t60182B1710", 1)
    again = bench.canvet(
        "run", *DEVICE, *bench.bus, "--node", 1, "--allow", "volatile", "--out", "cut"
    )
    assert again.status == 3 and "canvet restore cut/journal.json" in again.stderr
    path = bench.canvet.folder / "cut/journal.json"
    journal = json.loads(path.read_text())
    journal["identity"]["serial"] += 1
    path.write_text(json.dumps(journal))
    changed = bench.settings()
    refused = bench.canvet("restore", path)
    assert refused.status == 3 and "another device" in refused.stderr
    assert bench.settings() == changed


def test_a_lost_frame_leaves_no_gap_in_the_journal(bench):
    before = bench.settings()
    bench.to_lose = [b"t601840181004", b"t601840171000", b"t601840171000"]
    bench.cut_short("sdo.download.expedited", "t60182B1710", 1)
    assert bench.to_lose == []
    assert bench.canvet("restore", "cut/journal.json").status == 0
    assert bench.settings() == before


def test_hooks_switch_the_power(bench):
    """The supply is make-believe: switching it on sends a reset past canvet."""
    reset = f"echo on >>supply; printf 't00028101\\r' >{os.ttyname(bench.adapter)}"
    hooks = f"power_off = 'echo off >>supply', power_on = [[{reset}]]"
    folder = bench.canvet.folder
    (folder / "psu.lua").write_text(f"return {{ bench = {{ hooks = {{ {hooks} }} }} }}")
    only = ("--only", "nmt.boot-up.power-on")
    run = bench.canvet.run("--device", "psu.lua", "--bitrate", "1M", *bench.bus, *EVERYTHING, *only)
    assert run.status == 0
    assert (folder / "supply").read_text().split() == ["off", "on"]
