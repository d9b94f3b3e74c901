"""Habits of other stacks, which must not be taken for lost values."""

import struct
from pathlib import Path

import pytest
from seeded import MODEL, mutants

HABITS = {habit.name: habit for habit in mutants.named(Path(__file__).with_name("habits"))}
SAVE_AND_RESTART = bytes([10]).ljust(20, b"\0")
RESET_NODE = bytes([4, 0, 0, 0, 0, 0x81]).ljust(20, b"\0")
pytestmark = pytest.mark.xdist_group("workshop")


def write(index, sub, size, value):
    return struct.pack("<B4xBHH2xQ", 3, sub, index, size, value)


@pytest.mark.parametrize(
    "habit, profile, actions, sign",
    [
        ("domain-of-fixed-size", "p.scratch = { 0x2100 }", [write(0x2100, 0, 9, 1)], "601#70"),
        (
            "identifier-base-gains-the-node-id",
            "",
            [write(0x1401, 1, 4, 0x80000301), write(0x1401, 1, 4, 0x300)],
            "581#6001140100000000 601#4001140100000000 581#4301140101030000",
        ),
        (
            "consumer-not-stored",
            "p.store.not_stored = { 0x1016 }",
            [write(0x1016, 1, 4, 0x21000), SAVE_AND_RESTART],
            "581#6010100100000000 000#8101",
        ),
        ("no-boot-up", "", [write(0x2100, 0, 4, 1), RESET_NODE], "000#8101"),
    ],
    ids=["domain", "identifier", "not-stored", "silent-reset"],
)
def test_a_habit_is_no_finding(canvet, workshop, tmp_path, habit, profile, actions, sign):
    library = tmp_path / "firmware.so"
    assert workshop.make_library(HABITS[f"habit.{habit}"], library).compiles
    (tmp_path / "profile.lua").write_text(
        f'local p = require("devices.reference") p.eds = "{MODEL["MODEL_EDS"]}" {profile} return p'
    )
    (tmp_path / "input").write_bytes(b"cvs\x01" + b"".join(actions))
    outcome = canvet.reporting(
        "replay", "input", "--device", "profile.lua", "--bus", f"lib:{library}", env=MODEL
    )
    assert outcome.status == 0, outcome.stdout
    assert sign in " ".join(outcome.frames)
