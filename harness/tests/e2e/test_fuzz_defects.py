"""The fuzzer's oracles fire on seeded defects, and what it saves shows each defect again."""

import shutil
from pathlib import Path

import pytest
from seeded import MODEL, mutants

DEFECTS = mutants.named(Path(__file__).with_name("fuzz_defects"))
pytestmark = pytest.mark.xdist_group("workshop")


@pytest.mark.parametrize("defect", DEFECTS, ids=lambda defect: defect.name)
def test_defect_is_found_and_shown_again(canvet, workshop, tmp_path, defect):
    library = tmp_path / "firmware.so"
    assert workshop.make_library(defect, library).compiles
    faulty = ("--device", "reference", "--bus", f"lib:{library}")
    found = canvet.reporting(
        "fuzz", *faulty, "--fail-fast", "--scenarios", 20000, "--duration", 600, env=MODEL
    )
    assert found.status == 1, found.stdout
    (name,) = found.having("fail")
    assert name in defect.areas, found.stdout

    scenario = found.out / f"findings/{name}.scenario"
    assert list(canvet.reporting("replay", scenario, *faulty, env=MODEL).having("fail")) == [name]
    assert canvet.reporting("replay", scenario).status == 0

    (tmp_path / "suite").mkdir()
    shutil.copy(scenario.with_suffix(".lua"), tmp_path / "suite")
    case = ("--suite", "suite", "--only", "finding.*")
    assert list(canvet.run(*case, *faulty, env=MODEL).having("fail")) == [f"finding.{name}"]
    mended = canvet.run(*case)
    assert mended.status == 0, mended.stdout


def test_replay_shows_a_fault_that_lies_behind_another(canvet, workshop, tmp_path):
    chosen = [d for d in DEFECTS if d.name.endswith(("low-limit-is-ignored", "128-is-accepted"))]
    library = tmp_path / "firmware.so"
    both = mutants.Mutant("both", chosen[0].sources + chosen[1].sources)
    assert workshop.make_library(both, library).compiles
    faulty = ("--device", "reference", "--bus", f"lib:{library}")
    found = canvet.reporting("fuzz", *faulty, "--scenarios", 1000, "--duration", 600, env=MODEL)
    names = sorted(found.having("fail"))
    assert names == ["fuzz.limit-ignored", "lss.monitor.node-id"]

    first, second = ((found.out / f"findings/{name}.scenario").read_bytes() for name in names)
    (tmp_path / "input").write_bytes(first + second.removeprefix(b"cvs\x01"))
    assert sorted(canvet.reporting("replay", "input", *faulty, env=MODEL).having("fail")) == names


def test_a_fault_in_the_closing_probe_is_part_of_the_case(canvet, workshop, tmp_path):
    (defect,) = (d for d in mutants.named() if d.name == "nmt.sdo-while-stopped")
    library = tmp_path / "firmware.so"
    assert workshop.make_library(defect, library).compiles
    faulty = ("--device", "reference", "--bus", f"lib:{library}")
    stop = bytes([4, 0, 0, 0, 0, 2]).ljust(20, b"\0")
    wait = bytes([1]).ljust(12, b"\0") + (200_000).to_bytes(8, "little")
    (tmp_path / "input").write_bytes(b"cvs\x01" + stop + wait)
    found = canvet.reporting("replay", "input", *faulty, env=MODEL)
    name = "nmt.monitor.sdo-when-stopped"
    assert list(found.having("fail")) == [name]

    case = ("--suite", found.out / "findings", "--only", "finding.*")
    assert list(canvet.run(*case, *faulty, env=MODEL).having("fail")) == [f"finding.{name}"]
    assert canvet.run(*case).status == 0
