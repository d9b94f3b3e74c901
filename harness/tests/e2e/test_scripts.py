"""What the runner makes of users' scripts, careless ones above all."""

import pytest

GOOD = 'case "my.z-good" { run = function(t) t:upload(0x1000, 0):succeeds() end }'


@pytest.fixture
def run_script(canvet, tmp_path):
    def run(body, *arguments, fields=""):
        suite = tmp_path / "suite"
        suite.mkdir()
        (suite / "a.lua").write_text(f'case "my.a" {{ {fields} run = function(t)\n{body}\nend }}')
        (suite / "b.lua").write_text(GOOD)
        outcome = canvet.run("--suite", "suite", "--only", "my.*", *arguments)
        assert "my.z-good" in outcome.having("pass")
        return outcome

    return run


@pytest.mark.parametrize(
    "body, said",
    [
        ("t:uplaod(0x1000, 0)", "uplaod"),
        ("t:upload(0x1000, 1):aborts(ABORT.NO_SUBINDEX)", "ABORT.NO_SUBINDEX"),
        ("t:upload(0x10000, 0)", "65536 is outside"),
        ("t:send(0x601, 'nine byte')", "8 bytes at most"),
        ("io.open('x')", "no global 'io'"),
        ("require '../../etc/passwd'", "no module"),
        ("error({})", "no text"),
        ("while true do pcall(function() while true do end end) end", "without end"),
        ("while true do t:wait(1000) end", "without end"),
        ("('a'):rep(50):find(('a-'):rep(50) .. 'b')", "without end"),
        ("local function f() return 1 + f() end f()", "stack overflow"),
        ("setmetatable({}, { __gc = function() while true do end end })", "__gc"),
        ("t:download(0x1017, 0, 100)", 'safety = "volatile"'),
    ],
)
def test_a_faulty_script_is_an_error_with_file_and_line(run_script, body, said):
    run = run_script(body)
    assert run.status == 3
    message = run.having("error")["my.a"]
    assert said in message and "suite/a.lua:2" in message


def test_a_script_cannot_take_all_memory(run_script):
    run = run_script("local s = 'x' while true do s = s .. s end")
    assert "128 MiB" in run.having("error")["my.a"]


def test_a_case_that_checks_nothing_is_an_error(run_script):
    assert "checks nothing" in run_script("t:read(0x1000)").having("error")["my.a"]


def test_a_file_that_does_not_load_is_an_error_and_the_rest_runs(run_script):
    run = run_script("if then")
    (message,) = run.having("error").values()
    assert run.status == 3 and "suite/a.lua:2" in message


def test_pcall_cannot_hide_a_failure(run_script):
    run = run_script("pcall(function() t:upload(0x1000, 1):succeeds() end) t:check(true, '')")
    assert run.status == 1 and "my.a" in run.having("fail")


@pytest.mark.parametrize(
    "body, verdict",
    [
        ("t:upload(0x1000, 1):aborts(ABORT.NO_OBJECT)", "warn"),
        ("t:rule('SDO-21'):fail('a should')", "warn"),
        ("t:rule('SDO-28'):fail('unconfirmed')", "warn"),
        ("t:rule('SDO-27'):fail('a hang', { binding = true })", "fail"),
        ("t:rule('ACME-1'):fail('a rule of their own')", "fail"),
    ],
)
def test_the_rule_decides_between_fail_and_warn(run_script, body, verdict):
    assert run_script(body).cases["my.a"]["verdict"] == verdict


@pytest.mark.parametrize(
    "body, frame",
    [
        ("t:download(0x1F51, 1, 1, { size = 1 })", "601#2F511F"),
        ("pcall(t.send, t, '601#2310100173617665') t:send('601#2310100173617665')", "601#231010"),
        ("t:every(1, 0x080) t:wait(5)", "080#"),
        ("t:nmt('operational', 0)", "000#0100"),
    ],
)
def test_the_guard_stops_what_is_not_allowed(run_script, body, frame):
    run = run_script(body, "--bench-rules", "--allow", "volatile", fields='safety = "volatile",')
    assert run.cases["my.a"]["verdict"] in ("error", "skip")
    assert not any(sent.startswith(frame) for sent in run.frames)


def test_clean_ups_run_after_an_error_the_latest_first(run_script):
    run = run_script(
        "t:clean_up(function() print('first') end) t:clean_up(function() error('second') end) "
        "t:clean_up(function() print('third') end) error('body')"
    )
    assert run.cases["my.a"]["notes"] == ["third", "first"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_script_reads_the_same_however_it_was_saved(canvet, tmp_path, encoding):
    text = 'case "my.a" {\r\n title = "Kübler",\r\n run = function(t) t:check(true, "") end }'
    (tmp_path / "a.lua").write_bytes(text.encode(encoding))
    run = canvet.run("--suite", "a.lua", "--only", "my.a")
    assert (run.status, run.cases["my.a"]["title"]) == (0, "Kübler")


def test_the_example_in_the_docs_passes(canvet, root, tmp_path):
    page = (root / "docs/writing-cases.md").read_text()
    (tmp_path / "example.lua").write_text(page.split("```lua")[1].split("```")[0])
    assert canvet.run("--suite", "example.lua", "--only", "acme.*").status == 0
