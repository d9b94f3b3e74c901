"""`canvet run` on the reference device, and its command line."""

import json
import shlex
import subprocess

import pytest


def test_default_run_is_clean_and_repeatable(canvet):
    first, second = canvet.run(), canvet.run()
    assert (first.status, first.trouble) == (0, {})
    assert first.report["format"] == 1
    assert first.report["summary"]["pass"] == len(first.having("pass"))
    assert (first.out / "trace.log").read_bytes() == (second.out / "trace.log").read_bytes()
    assert "\x1b" not in first.stdout


def test_default_run_skips_only_what_the_device_lacks(canvet):
    skipped = [case for case in canvet.run().report["cases"] if case["verdict"] == "skip"]
    assert [case["id"] for case in skipped if case["skip"]["kind"] != "not_applicable"] == []
    assert len(skipped) < 60


@pytest.mark.parametrize("seed", [2, 3])
def test_any_order_is_clean_when_values_are_written_back(canvet, seed):
    run = canvet.run(
        "--shuffle", "--seed", seed, "--bench-rules", "--allow", "all", "--exclusive"
    )
    assert (run.status, run.trouble) == (0, {})
    assert run.report["safety"]["unrestored"] == []


@pytest.mark.parametrize("node", ["64", "0x7F"])
def test_other_node_ids_are_clean(canvet, node):
    run = canvet.run("--node", node, "--shuffle")
    assert (run.status, run.trouble) == (0, {})
    assert run.report["device"]["node"] == int(node, 0)


def test_without_an_eds_the_standard_objects_are_discovered(canvet, tmp_path):
    (tmp_path / "bare.lua").write_text("return {}")
    run = canvet.run("--device", "bare.lua", "--bus", "sim:reference")
    assert (run.status, run.trouble) == (0, {})
    assert "sdo.segmented.upload-toggle" in run.having("pass")
    assert "EDS" in run.having("skip")["od.hidden.all-indices"]
    assert "--device reference" in run.stdout


def test_list_has_what_a_run_runs(canvet):
    listed = json.loads(canvet("list", "--json").stdout)
    assert [case["id"] for case in listed] == list(canvet.run().cases)
    assert all(case["title"] and case["safety"] for case in listed)


def test_shards_share_the_cases_between_them(canvet):
    whole = set(canvet.run("--only", "sdo.*").cases)
    shards = [set(canvet.run("--only", "sdo", "--shard", f"{i}/3").cases) for i in (1, 2, 3)]
    assert set.union(*shards) == whole
    assert sum(map(len, shards)) == len(whole)


def test_a_failure_gives_the_command_that_reruns_it(canvet, tmp_path):
    suite = tmp_path / "it's mine"
    suite.mkdir()
    (suite / "wrong.lua").write_text(
        'case "my.wrong" { rules = "SDO-07", run = function(t)\n'
        "  t:upload(0x1000, 0):aborts(ABORT.NO_OBJECT)\n"
        "end }"
    )
    run = canvet.run("--suite", suite, "--only", "my.*", "--only", "sdo.upload.*")
    assert run.status == 1
    for shown in ("SDO-07", "06020000h", "43 00 10 00", "601#4000100000000000", "wrong.lua:2"):
        assert shown in run.stdout
    command = run.cases["my.wrong"]["rerun"]
    assert shlex.split(command)[-2:] == ["--only", "my.wrong"]
    assert subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True).returncode == 1


def test_a_run_in_which_nothing_passed_is_incomplete(canvet):
    run = canvet.run("--only", "nmt.*", "--allow", "read")
    assert run.status == 3
    assert set(run.cases) == set(run.having("skip"))
    assert not any(frame.startswith("000#") for frame in run.frames)


@pytest.mark.parametrize(
    "arguments, said",
    [
        (["rnu"], "Did you mean 'run'?"),
        (["run", "--devcie", "x"], "Did you mean --device?"),
        (["run", "--device", "refernce"], "Did you mean 'reference'?"),
        (["run", "--only", "sdoo.*"], "Did you mean 'sdo.*'?"),
        (["run", "--allow", "persistant"], "Did you mean 'persistent'?"),
        (["run", "--node", "128"], "outside 1 to 127"),
        (["run", "--node", "one"], "no whole number"),
        (["run", "--node"], "needs a value"),
        (["run", "--bitrate", "250"], "250k"),
        (["run", "--shard", "4/3"], "I/N"),
        (["run", "--eds", "absent.eds"], "absent.eds: No such file"),
        (["run", "--device", "mine.eds"], "--eds"),
        (["run", "--suite", "absent"], "absent"),
        (["run", "--out", "/dev/null/reports"], "/dev/null/reports"),
        (["run", "stray"], "unexpected argument 'stray'"),
        (["run", "--\x1b[2J"], "\\x1B[2J"),
    ],
)
def test_bad_usage_names_the_cause(canvet, arguments, said):
    outcome = canvet(*arguments)
    assert outcome.status == 2
    assert said in outcome.stderr


@pytest.mark.parametrize(
    "text, said",
    [
        ("return { timing = { boot_ms = 5 } }", "unknown key timing.boot_ms"),
        ("return { node = 200 }", "node must be a whole number from 1 to 127, not 200"),
        ("return { scratch = { 'twenty' } }", "scratch[1] must be an object"),
        ("return {\n node = }", "mine.lua:2:"),
        ("node = 1", "must return a table"),
        ("return { format = 2 }", "format"),
    ],
)
def test_a_bad_profile_names_the_cause(canvet, tmp_path, text, said):
    (tmp_path / "mine.lua").write_text(text)
    outcome = canvet("run", "--device", "mine.lua")
    assert outcome.status == 2
    assert said in outcome.stderr and "mine.lua" in outcome.stderr


def test_a_truncated_eds_is_refused(canvet, root, tmp_path):
    whole = (root / "suites/devices/reference.eds").read_bytes()
    (tmp_path / "cut.eds").write_bytes(whole[: len(whole) // 2])
    outcome = canvet("run", "--eds", "cut.eds")
    assert outcome.status == 2
    assert "truncated" in outcome.stderr


def test_a_device_is_built_from_a_vendors_file(canvet, eds_samples):
    run = canvet.run("--eds", eds_samples / "ifm-rm9000-encoder.eds")
    assert run.having("error", "inconclusive") == {}
    assert [id for id in run.having("fail") if not id.startswith("eds.")] == []
    assert len(run.having("pass")) > 100


@pytest.mark.parametrize(
    "file, area",
    [
        ("elmo-simpliq-caneds-scan.dcf", "pdo"),  # a writable mapping behind a read-only COB-ID
        ("maxon-epos4-50-15.dcf", "lss"),  # COB-IDs that were configured for one node-ID
        ("systec-chip-f40.eds", "od"),  # an array of mixed types
    ],
)
def test_what_a_vendors_file_may_say_causes_no_failure(canvet, eds_samples, file, area):
    run = canvet.run("--eds", eds_samples / file, "--only", area)
    assert (run.status, run.having("fail", "error")) == (0, {})
