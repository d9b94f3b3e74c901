"""canvet check on logs that other tools wrote."""

import struct
import subprocess

import can
import pytest

FRAMES = (
    "701#00 601#4000100000000000 581#4300100096010200 000#0101 181#01020304 080# 702#7F "
    "601#4018100100000000 581#4318100200000000 602#4001100000000000 582#4301100000000000 "
    "000#0201 181#01020304 702#0500 1ABCDEF0#11"
).split()
FAILURES = {
    "sdo.monitor.address",
    "nmt.monitor.pdo-outside-operational",
    "heartbeat.monitor.format",
}


def log_of(frames, bus=lambda number: "can0"):
    return "".join(f"({1700000000 + n / 4:.6f}) {bus(n)} {f}\n" for n, f in enumerate(frames))


def verdicts(outcome):
    return {id: case["verdict"] for id, case in outcome.cases.items()}


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "bus.log"
    path.write_text(log_of(FRAMES))
    return path


def test_findings_name_node_line_and_frames(canvet, log):
    outcome = canvet.reporting("check", log)
    assert outcome.status == 1
    assert set(outcome.trouble) == FAILURES
    [finding] = outcome.cases["sdo.monitor.address"]["findings"]
    assert "node 1" in finding["message"] and finding["where"].endswith("bus.log:9")
    assert [frame["frame"] for frame in finding["frames"]][-2:] == FRAMES[7:9]
    assert (outcome.out / "trace.log").read_text() == log.read_text()


@pytest.mark.parametrize("suffix", ["log", "asc", "trc"])
def test_logs_of_python_can(canvet, log, suffix):
    path = log.with_name(f"written.{suffix}")
    with can.Logger(str(path)) as writer:
        for message in can.LogReader(str(log)):
            writer.on_message_received(message)
    outcome = canvet.reporting("check", path)
    assert outcome.frames == FRAMES and "incomplete" not in outcome.report
    assert verdicts(outcome) == verdicts(canvet.reporting("check", log))


@pytest.mark.parametrize(
    "tool", ["log2long", "log2asc can0", "log2asc -4 -n can0", "log2asc -f can0"]
)
def test_logs_of_can_utils_on_standard_input(canvet, log, tool):
    text = subprocess.check_output(tool.split(), input=log.read_text(), text=True)
    outcome = canvet.reporting("check", "-", input=text)
    assert outcome.frames == FRAMES and "incomplete" not in outcome.report
    assert verdicts(outcome) == verdicts(canvet.reporting("check", log))


@pytest.mark.parametrize("kind", ["pcap", "nsecpcap", "pcapng"])
def test_captures_of_wireshark(canvet, log, kind):
    first = canvet.reporting("check", log)
    path = log.with_name("capture")
    subprocess.run(["editcap", "-F", kind, first.out / "trace.pcap", path], check=True)
    outcome = canvet.reporting("check", path)
    assert outcome.frames == FRAMES and verdicts(outcome) == verdicts(first)
    path.write_bytes(path.read_bytes()[:-3])
    assert "packet 15" in canvet.reporting("check", path).report["incomplete"]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("link_type", [113, 276])
def test_cooked_captures(canvet, tmp_path, order, link_type):
    data = struct.pack(order + "IHHQII", 0xA1B2C3D4, 2, 4, 0, 65535, link_type)
    old, new = struct.pack(">HHHQH", 1, 280, 0, 0, 12), struct.pack(">HHIHHQ", 12, 0, 3, 280, 0, 0)
    packet = (old if link_type == 113 else new) + struct.pack(order + "IB3xB7x", 0x705, 1, 0x7F)
    data += struct.pack(order + "IIII", 1, 0, len(packet), len(packet)) + packet
    (tmp_path / "cooked").write_bytes(data)
    outcome = canvet.reporting("check", "cooked")
    assert (outcome.status, outcome.frames) == (0, ["705#7F"])


def test_interfaces_are_separate_buses(canvet, tmp_path):
    frames = [frame for frame in FRAMES[:3] + FRAMES[1:3] for _ in range(2)]
    (tmp_path / "two.log").write_text(log_of(frames, lambda number: f"can{number % 2}"))
    two = canvet.reporting("check", "two.log")
    assert two.status == 0 and "node 1 on bus can1" in two.cases["sdo.monitor.address"]["message"]
    capture = two.out / "trace.pcap"
    subprocess.run(["mergecap", "-I", "none", "-w", tmp_path / "two", capture, capture], check=True)
    merged = canvet.reporting("check", "two")
    assert merged.status == 0 and "on bus 1" in merged.cases["sdo.monitor.address"]["message"]


def test_node_and_eds(canvet, log, root):
    assert set(canvet.reporting("check", log, "--node", 2).trouble) == {"heartbeat.monitor.format"}
    eds = root / "harness/tests/eds/clean.eds"
    described = canvet.reporting("check", log, "--node", 2, "--eds", eds)
    assert "od.monitor.type-length" in described.trouble
    refused = canvet.reporting("check", log, "--eds", eds)
    assert refused.status == 2 and "--node" in refused.stderr
    log.write_text(log_of(FRAMES[9:11]))
    assert "od.monitor.type-length" in canvet.reporting("check", log, "--eds", eds).trouble
    assert canvet.reporting("check", log, "--node", 9).status == 3


def test_unreadable_and_cut_lines_make_the_check_incomplete(canvet, log):
    log.write_text(log_of(FRAMES[:3] + ["601#4\x1b[31m0zz", FRAMES[2]]))
    outcome = canvet.reporting("check", log)
    assert outcome.status == 3 and "line 4" in outcome.stdout and "\x1b" not in outcome.stdout
    log.write_text(log_of(FRAMES[:3])[:-5])
    outcome = canvet.reporting("check", log)
    assert outcome.status == 3 and not outcome.having("fail")


@pytest.mark.parametrize("path", ["missing.log", ".", "/dev/null", "/dev/zero"])
def test_what_is_no_log_is_refused(canvet, path):
    outcome = canvet.reporting("check", path)
    assert outcome.status == 2 and path in outcome.stderr


def test_a_trace_in_the_output_folder_is_kept(canvet, tmp_path):
    text = log_of(FRAMES[:3], lambda number: "vcan7")
    (tmp_path / "trace.log").write_text(text)
    outcome = canvet("check", "trace.log", "--out", ".", out=tmp_path / "check")
    assert outcome.report["exit_status"] == 0
    assert (tmp_path / "trace.log").read_text() == text


def test_malformed_requests_of_a_run_are_not_held_against_the_device(canvet):
    run = canvet.run("--only", "sdo.*", "--only", "nmt.*", "--only", "pdo.*")
    outcome = canvet.reporting("check", run.out / "trace.log", "--node", 1)
    assert outcome.status == 0 and not outcome.trouble
    assert {"sdo.monitor.block-upload-crc", "pdo.monitor.length"} <= set(outcome.having("pass"))
