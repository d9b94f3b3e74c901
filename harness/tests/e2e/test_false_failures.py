"""A legal habit fails no case, and a fault fails only the cases that are about it."""

import tomllib
from pathlib import Path

import pytest
from seeded import MODEL, mutants

FOLDER = Path(__file__).with_name("habits")
EXPECTED = tomllib.loads((FOLDER / "habit.toml").read_text())
pytestmark = pytest.mark.xdist_group("workshop")


@pytest.mark.parametrize("habit", mutants.named(FOLDER), ids=lambda habit: habit.name)
def test_only_the_right_cases_object(canvet, workshop, tmp_path, habit):
    expected = EXPECTED[habit.name.removeprefix("habit.")]
    library, profile = tmp_path / "firmware.so", tmp_path / "profile.lua"
    assert workshop.make_library(habit, library).compiles
    profile.write_text(
        f'local p = require("devices.reference") p.eds = "{MODEL["MODEL_EDS"]}" '
        f'p.must_run = nil {expected.get("profile", "")} return p'
    )
    only = [f"--only={glob}" for glob in habit.areas]
    run = canvet.run("--device", profile, "--bus", f"lib:{library}", *only, env=MODEL)
    for verdict in ("fail", "warn", "inconclusive", "error"):
        assert set(run.having(verdict)) == set(expected.get(verdict, [])), run.trouble
    assert set(expected.get("pass", [])) <= set(run.having("pass"))
