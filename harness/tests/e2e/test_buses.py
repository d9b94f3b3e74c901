"""`canvet run` against `canvet sim`, over each bus that needs no CAN in the kernel."""

import os
import re
import select
import shlex
import socket
import subprocess
import threading
import time

import pytest

DEVICE = ["--device", "reference", "--node", "5"]
CASES = ["--only", "sdo.upload.*", "--only", "sdo.abort.*"]


@pytest.fixture
def serve(canvet):
    started = []

    def start(bus):
        command = [canvet.program, "sim", *DEVICE, "--bitrate", "500k", "--bus", bus]
        started.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def assert_conforms(outcome):
    assert not outcome.having("fail", "error"), outcome.stdout
    assert outcome.having("pass"), outcome.stdout + outcome.stderr


def test_over_exec(canvet):
    command = shlex.join([str(canvet.program), "sim", *DEVICE])
    assert_conforms(canvet.run(*DEVICE, *CASES, "--bus", f"exec:{command}"))


def test_over_slcan_at_the_right_rate_only(canvet, serve):
    bus = "slcan:" + serve("pty").stdout.readline().decode().strip()
    assert_conforms(canvet.run(*DEVICE, *CASES, "--bus", bus, "--bitrate", "500k"))
    assert canvet.run(*DEVICE, *CASES, "--bus", bus, "--bitrate", "125k").status == 3


def play_socketcand(listener, device):
    """Serves one client, with the device on its can0."""
    client, _ = listener.accept()
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.sendall(b"< hi >")
    for request in (b"< open can0 >", b"< rawmode >"):
        client.sendall(b"< ok >" if client.recv(100) == request else b"< error >")
    from_client = from_device = ""
    while True:
        if client in select.select([client, device.stdout], [], [])[0]:
            if not (received := client.recv(4096)):
                return client.close()
            *messages, from_client = (from_client + received.decode()).split(">")
            for message in messages:
                fields = re.fullmatch(r"< send (\w{3} \d (\w\w )*)", message)[1]
                os.write(device.stdin.fileno(), f"t{fields.replace(' ', '')}\r".encode())
        else:
            from_device += os.read(device.stdout.fileno(), 4096).decode()
            *lines, from_device = from_device.split("\r")
            for line in lines:
                client.sendall(f"< frame {line[1:4]} {time.time():.6f} {line[5:]} >".encode())


def test_over_socketcand(canvet, serve):
    device = serve("stdio")
    assert os.read(device.stdout.fileno(), 8) == b"t705100\r"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=play_socketcand, args=(listener, device), daemon=True).start()
        bus = f"socketcand:127.0.0.1:{listener.getsockname()[1]}/can0"
        assert_conforms(canvet.run(*DEVICE, *CASES, "--bus", bus, "--bitrate", "500k"))


def test_a_mistyped_bus_is_bad_usage(canvet):
    outcome = canvet.run("--bus", "slcna:/dev/null")
    assert outcome.status == 2 and "Did you mean slcan?" in outcome.stderr


def test_an_absent_interface_leaves_the_run_incomplete(canvet):
    outcome = canvet.run(*DEVICE, "--bus", "socketcan:canvetabsent0")
    assert outcome.status == 3
    assert re.search("no CAN support|no interface canvetabsent0", outcome.stdout + outcome.stderr)
