"""`canvet sim`, driven with slcan lines written by hand."""

import os
import select
import signal
import subprocess

import pytest

BOOT_UP = "t705100"
READ_HEARTBEAT_TIME = "t60584017100000000000"


class Line:
    """One end of an slcan line."""

    def __init__(self, reads, writes):
        self.reads, self.writes = reads, writes

    def send(self, text):
        os.write(self.writes, text.encode() + b"\r")

    def next(self):
        text = b""
        while not text.endswith((b"\r", b"\a")):
            assert select.select([self.reads], [], [], 30)[0], f"silence after {text}"
            byte = os.read(self.reads, 1)
            assert byte, "the line was closed"
            text += byte
        return text.decode().rstrip("\r")

    def ask(self, text):
        self.send(text)
        return self.next()


@pytest.fixture
def sim(canvet):
    started = []

    def start(*arguments):
        command = [canvet.program, "sim", "--node", "5", *arguments]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        started.append(subprocess.Popen(command, cwd=canvet.folder, **pipes))
        return started[-1], Line(started[-1].stdout.fileno(), started[-1].stdin.fileno())

    yield start
    for process in started:
        process.kill()
        process.communicate()


def test_it_answers_piped_frames_and_ends_with_its_input(canvet):
    outcome = canvet("sim", "--node", "5", input="t60584000100000000000\n")
    assert (outcome.status, outcome.stderr) == (0, "")
    boot_up, answer = outcome.stdout.split()
    assert boot_up == BOOT_UP
    assert answer.startswith("t5858430010009601")  # device profile 406


def test_what_it_has_stored_survives_a_kill(sim, canvet):
    process, line = sim("--storage", "memory")
    assert line.next() == BOOT_UP
    assert line.ask("t60582B17100060EA0000") == "t58586017100000000000"
    assert line.ask("t60582310100173617665") == "t58586010100100000000"
    second = canvet("sim", "--storage", "memory", input="")
    assert second.status == 2 and "in use" in second.stderr
    process.kill()
    process.wait()

    process, line = sim("--storage", "memory")
    assert line.next() == BOOT_UP
    assert line.ask(READ_HEARTBEAT_TIME) == "t58584B17100060EA0000"


def test_its_timers_run_and_a_signal_ends_it(sim):
    process, line = sim()
    assert line.next() == BOOT_UP
    line.send("t60582B1710000A000000")
    frames = [line.next() for _ in range(6)]
    assert frames.count("t70517F") == 5
    process.send_signal(signal.SIGTERM)
    assert process.wait(30) == 0


def test_on_a_pty_it_is_an_adapter_with_a_bit_rate(sim):
    process, _ = sim("--bus", "pty", "--bitrate", "250k")
    port = os.open(process.stdout.readline().strip(), os.O_RDWR | os.O_NOCTTY)
    line = Line(port, port)
    assert line.next() == BOOT_UP
    assert [line.ask(text) for text in ("C", READ_HEARTBEAT_TIME, "?")] == ["", "\a", "\a"]
    for rate in ("S4", "S5"):
        answers = [line.ask(text) for text in ("C", rate, "O", READ_HEARTBEAT_TIME)]
        assert answers == ["", "", "", "z"]
    assert line.next().startswith("t58584B171000")
    os.close(port)


def test_a_bus_that_cannot_be_served_is_refused(canvet):
    outcome = canvet("sim", "--bus", "exec:cat")
    assert outcome.status == 2
    assert "not a bus to serve a device on" in outcome.stderr
