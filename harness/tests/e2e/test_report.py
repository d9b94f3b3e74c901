"""canvet report, and the files that a run writes as other programs read them."""

import copy
import json
import os
import pty
import random
import shutil
import subprocess
from xml.etree import ElementTree

import jsonschema
import pytest
from records import case, device, save

FEW = ("--only", "sdo.abort.*")


@pytest.fixture(scope="module")
def schema(root):
    return json.loads((root / "reports/report.schema.json").read_text())


@pytest.fixture
def sample(root):
    return json.loads((root / "reports/sample/report.json").read_text())


def test_a_run_follows_the_schema_and_renders_again_to_the_same_files(canvet, schema):
    run = canvet.run()
    jsonschema.validate(run.report, schema)
    again = canvet.reporting("report", run.out)
    assert again.status == run.status
    for name in ("report.json", "junit.xml", "report.html"):
        assert (again.out / name).read_bytes() == (run.out / name).read_bytes(), name


def test_the_sample_follows_the_schema_and_a_wrong_verdict_does_not(sample, schema):
    jsonschema.validate(sample, schema)
    sample["cases"][0]["verdict"] = "fine"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(sample, schema)


def test_two_virtual_runs_give_the_same_traces(canvet):
    first, second = canvet.run(*FEW), canvet.run(*FEW)
    assert first.frames
    for name in ("trace.log", "trace.pcap"):
        assert (first.out / name).read_bytes() == (second.out / name).read_bytes()


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_wireshark_dissects_the_pcap(canvet):
    run = canvet.run(*FEW)
    command = ["tshark", "-n", "-r", run.out / "trace.pcap", "-d", "can.subdissector,canopen"]
    command += ["-Tfields", "-eframe.time_epoch", "-ecanopen.cob_id", "-ecanopen.sdo.abort_code"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    packets = [line.split("\t") for line in output.splitlines()]
    logged = [line.split() for line in (run.out / "trace.log").read_text().splitlines()]
    assert [(float(time), int(cob_id, 16)) for time, cob_id, _ in packets] == [
        (float(time.strip("()")), int(frame.split("#")[0], 16)) for time, _, frame in logged
    ]
    assert "0x06020000" in [code for _, _, code in packets]


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_progress_and_colour(canvet, no_color):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": no_color}
    command = [canvet.program, "run", *FEW]
    shown = b""
    with subprocess.Popen(command, stdout=theirs, cwd=canvet.folder, env=environment):
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):
            for chunk in iter(lambda: terminal.read(4096), b""):
                shown += chunk
    assert b"\r\x1b[K[1/" in shown
    assert (b"\x1b[32mConforms" in shown) == (no_color == "")
    assert "\x1b" not in canvet.run(*FEW).stdout


@pytest.mark.parametrize("options, failures", [((), 1), (("--strict",), 2)])
def test_junit_counts_match_its_elements(canvet, tmp_path, options, failures):
    verdicts = ("pass", "fail", "warn", "skip", "inconclusive", "error")
    path = save(tmp_path / "r", *(case(f"sdo.{verdict}", verdict) for verdict in verdicts))
    outcome = canvet.reporting("report", path, *options)
    suite = ElementTree.parse(outcome.out / "junit.xml").find("testsuite")
    counts = [int(suite.get(key)) for key in ("tests", "failures", "errors", "skipped")]
    found = [len(suite.findall(f".//{tag}")) for tag in ("testcase", "failure", "error", "skipped")]
    assert counts == found == [6, failures, 2, 1]
    assert suite.find("testcase[@name='sdo.fail']/failure").get("message") == "sdo.fail says fail"


def test_merged_shards_equal_the_whole_run(canvet, schema):
    whole = canvet.run(*FEW)
    shards = [canvet.run(*FEW, "--shard", f"{index}/3").out for index in (3, 1, 2)]
    merged = canvet.reporting("report", *shards)
    jsonschema.validate(merged.report, schema)
    assert (merged.status, merged.cases.keys()) == (0, whole.cases.keys())
    for key in ("summary", "not_selected", "device"):
        assert merged.report[key] == whole.report[key]
    short = canvet.reporting("report", *shards[:2])
    assert (short.status, short.report["incomplete"]) == (3, "shard 2/3 is missing")
    alone = canvet.reporting("report", shards[0])
    assert (alone.status, alone.report["incomplete"]) == (3, "shards 1/3, 2/3 are missing")
    before = (shards[0] / "report.json").read_bytes()
    assert "would overwrite" in canvet("report", *shards, "--out", shards[0]).stderr
    assert (shards[0] / "report.json").read_bytes() == before


@pytest.mark.parametrize(
    "id, other, complaint",
    [
        ("a.one", {}, "both have the case a.one"),
        ("a.two", {"device": device(firmware="2.0")}, 'its firmware version is "2.0", not "1.0"'),
        ("a.two", {"shard": {"index": 1, "count": 2}}, "shard 1 is given twice"),
        ("a.two", {"shard": {"index": 2, "count": 3}}, "number of shards"),
    ],
)
def test_parts_that_do_not_belong_together_are_refused(canvet, tmp_path, id, other, complaint):
    first = save(tmp_path / "1", case("a.one"), shard={"index": 1, "count": 2})
    outcome = canvet.reporting("report", first, save(tmp_path / "2", case(id), **other))
    assert outcome.status == 2 and complaint in outcome.stderr
    assert not outcome.out.exists()


def test_what_the_monitor_found_in_several_shards_is_one_result(canvet, tmp_path):
    parts = [
        save(tmp_path / id, case(id), case("sdo.monitor.x", verdict), not_selected=1)
        for id, verdict in (("a.one", "warn"), ("a.two", "fail"))
    ]
    merged = canvet.reporting("report", *parts)
    assert (merged.status, merged.report["not_selected"]) == (1, 0)
    assert len(merged.cases["sdo.monitor.x"]["findings"]) == 2


def test_a_merge_notes_another_unit_and_reviews_waivers_over_all_parts(canvet, tmp_path):
    (tmp_path / "w.ini").write_text("format = 1\n[waiver]\nrule = SDO-06\nreason = known\n")
    files = save(tmp_path / "1", case("a.one")), save(
        tmp_path / "2", case("a.two", "fail"), device=device(serial=8)
    )
    parts = [canvet.reporting("report", file, "--waivers", "w.ini") for file in files]
    assert parts[0].report["waivers"][0]["state"] == "now_passes"
    merged = canvet.reporting("report", *(part.out for part in parts))
    assert (merged.status, list(merged.having("waived"))) == (0, ["a.two"])
    assert [waiver["state"] for waiver in merged.report["waivers"]] == ["applied"]
    assert "differ in the serial number: 7 and 8" in merged.stdout


@pytest.mark.parametrize(
    "content, complaint",
    [
        ('{"format": 1,\n"cases": [', "r.json:2: not valid JSON"),
        ('{"format": 2, "cases": []}', "from a newer canvet"),
        ("[]", "not a canvet report"),
        ('{"format": 1, "objects": []}', "not a canvet report"),
        ('{"format": 1, "cases": [3]}', "case 1 (?) has no id"),
        (json.dumps({"format": 1, "cases": [case("a", "fine")]}), "(a) has no known verdict"),
        (json.dumps({"format": 1, "cases": [case("a")] * 2}), "case 2 (a) is there twice"),
    ],
)
def test_bad_input_is_refused_with_its_cause(canvet, tmp_path, content, complaint):
    (tmp_path / "r.json").write_text(content)
    for outcome in canvet.reporting("report", "r.json"), canvet("diff", "r.json", "r.json"):
        assert outcome.status == 2 and complaint in outcome.stderr


def places(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value[:6]):
        yield value, key
        if isinstance(inner, (dict, list)):
            yield from places(inner)


def test_no_damaged_record_crashes_a_command(canvet, tmp_path, sample):
    chance = random.Random(1)
    oddities = [None, True, -1, 2**63 - 1, -(2**63), 1e308, -1e308, "", [], {}, [[]], [1e308, 0]]
    rendered = 0
    for _ in range(30):
        record = copy.deepcopy(sample)
        chance.shuffle(record["cases"])
        record["cases"].sort(key=lambda one: not {"findings", "measurements"} & one.keys())
        for parent, key in chance.sample(list(places(record)), 25):
            if key not in ("format", "cases", "id", "verdict", "level", "message", "rules"):
                parent[key] = chance.choice(oddities)
        (tmp_path / "r.json").write_text(json.dumps(record))
        outcome = canvet.reporting("report", "r.json")
        rendered += outcome.status != 2
        for one in outcome, canvet("diff", "r.json", "r.json"):
            assert 0 <= one.status <= 3 and (one.status == 2 or one.stderr == "")
    assert rendered >= 5
