"""The error control, EMCY, 1029h, storage and LSS cases, and legal devices against them all."""

import pytest

AREAS = ["heartbeat.*", "guarding.*", "emcy.*", "error-behavior.*", "store.*", "lss.*"]

CONFIGURE = """
case "configure" { safety = "persistent", exclusive = true, run = function(t)
  local pdo = require("lib.pdo")
  local position = { index = 0x6004, sub = 0, bits = 32 }
  pdo.all(t, "TPDO")[1]:configure({ id = 0x456, type = 255, timer = 100, mapping = { position } })
  pdo.all(t, "TPDO")[2]:invalidate()
  pdo.all(t, "RPDO")[1]:configure({ id = 0x345 })
  for _, cob in ipairs({ 0x80000081, 0x800000F1, 0xF1 }) do t:write(0x1014, 0, cob) end
  t:write(0x1015, 0, 500)
  t:write(0x1016, 2, 0x001501F4)
  t:write(0x1017, 0, 250)
  t:write(0x1029, 1, 2)
  t:write(0x1F80, 0, 8)
  t:download(0x1010, 1, "save"):succeeds()
end }
"""


def only(*globs):
    return [word for glob in globs for word in ("--only", glob)]


@pytest.fixture
def variant(root, tmp_path):
    """Writes the reference device's profile, changed by some Lua statements."""

    def write(changes):
        path = tmp_path / "variant.lua"
        eds = root / "suites/devices/reference.eds"
        start = f'local p = require("devices.reference") p.eds = "{eds}"'
        path.write_text(f"{start} {changes} return p")
        return path

    return write


def test_the_reference_passes_every_case_in_any_order(canvet):
    outcome = canvet.run("--shuffle", "--node", 127, *only(*AREAS))
    assert outcome.trouble == {}
    assert set(outcome.having("skip")) == {
        "error-behavior.bus-off.delay",
        "error-behavior.bus-off.restart-switch",
        "store.restore.leaves-alone",
        "store.start-up.starts-all",
        "store.start-up.vendor-switch",
    }


def test_the_matrix_has_a_row_for_each_error_setting_and_state(canvet):
    cases = canvet.run(*only("error-behavior.*")).cases.values()
    tables = [table for case in cases for table in case.get("tables", [])]
    rows = [row for table in tables if table["kind"] == "error-behavior" for row in table["rows"]]
    assert len(rows) == 11 * 3 * 3


def test_the_cases_leave_a_bench_device_fit_for_the_next(canvet):
    bench = ["--bench-rules", "--allow", "all", "--exclusive"]
    outcome = canvet.run(*bench, "--repeat", 2, *only(*AREAS))
    assert outcome.trouble == {}
    assert "lss.store.node-id" in outcome.having("pass")


@pytest.mark.parametrize("device", ["baumer-eam-redundant", "kuebler-f58", "epc-mt"])
def test_each_family_passes_by_its_profile(canvet, device):
    outcome = canvet.run("--device", device, *only(*AREAS))
    assert outcome.having("fail", "inconclusive", "error") == {}
    assert "lss.node-id.takes-effect" in outcome.having("pass")


def test_a_device_that_was_configured_and_saved_passes_the_catalogue(canvet, tmp_path):
    (tmp_path / "configure.lua").write_text(CONFIGURE)
    outcome = canvet.run("--prepare", "configure.lua")
    assert outcome.trouble == {}
    assert any(frame.startswith("0F1#3081") for frame in outcome.frames)


@pytest.mark.parametrize(
    "quirks",
    [
        "save_ms = 3000, boot_ms = 3000, reset_communication_ms = 1000",
        "ready_ms = 2000",
        "self_start = true, open_sizes = true, padded_strings = true",
    ],
)
def test_legal_quirks_cause_no_failure_in_the_catalogue(canvet, variant, quirks):
    device = variant(f"p.simulation = {{ {quirks} }} p.limits = nil p.self_start = nil")
    outcome = canvet.run("--device", device)
    assert outcome.having("fail", "inconclusive", "error") == {}


@pytest.mark.parametrize(
    "untruth, case",
    [
        ('p.errors.trigger = "level"', "error-behavior.start-during-error"),
        ('p.errors.bus_off = "restarts"', "error-behavior.bus-off.no-change"),
        ('p.errors.life_guarding_reaction = "none"', "error-behavior.life-guarding.stopped"),
        ("p.errors.provocations[1].class = 3", "error-behavior.injected.pre-operational"),
        ("p.errors.provocations[1].class = nil", "error-behavior.minor-error"),
        ("p.errors.provocations[1].code = 0x3100", "emcy.frame.format"),
        ("p.errors.provocations[1].register = 0x03", "emcy.register.bits"),
        ("p.store.groups[2].last = 0x2FFF", "store.save.communication"),
        ("p.store.groups[4].first = 0x1000", "store.restore.vendor"),
        ('p.lss.states = { "stopped" } p.lss.bitrates = { 100000 } p.lss.index_5_is_100k = true',
         "lss.bit-timing.table"),
    ],
)
def test_a_device_that_differs_from_its_profile_fails(canvet, variant, untruth, case):
    assert case in canvet.run("--device", variant(untruth), *only(case)).having("fail")


def test_a_restore_of_unknown_reach_needs_the_address_class(canvet, variant):
    device = variant("p.store.restore_address = nil")
    allowed = ["--bench-rules", "--allow", "persistent", "--exclusive"]
    outcome = canvet.run("--device", device, *allowed, *only("store.restore.all"))
    assert "address" in outcome.having("skip")["store.restore.all"]
    assert not any(frame.startswith("601#231110") for frame in outcome.frames)


@pytest.mark.parametrize("glob", ["sdo.*", "sdo", "sd?.[b]lock.*"])
def test_a_function_that_must_run_cannot_pass_as_absent(canvet, variant, glob):
    absent = "p.simulation = { no_block_transfer = true }"
    blocks = ("--only", "sdo.block.download", "--only", "sdo.block.upload")
    device = variant(f'{absent} p.must_run = {{ "{glob}", "!*.upload" }}')
    run = canvet.run("--device", device, *blocks)
    assert list(run.having("fail")) == ["sdo.block.download"]
    assert "must_run" in run.having("fail")["sdo.block.download"]
    assert list(run.having("skip")) == ["sdo.block.upload"]
