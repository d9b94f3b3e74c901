"""The named defects keep up with the sources, the cases and the list of bugs from the field."""

import fnmatch
import json
import re

from seeded import mutants

FIELD_BUGS = range(1, 49)
WITHOUT_DEFECT = {
    1: "a short entry may refuse an expedited write that leaves the size open (SDO-14)",
    15: "the device restarts only into a new program image, and canvet has none to load",
    35: "a node that is off the bus shows its state only at its outputs",
}


def test_every_defect_changes_the_sources():
    for defect in mutants.named():
        for file, text in defect.sources:
            assert text != mutants.source_text(file), defect.name


def test_every_glob_of_a_defect_names_a_case(canvet):
    ids = [case["id"] for case in json.loads(canvet("list", "--json").stdout)]
    for defect in mutants.named():
        for glob in defect.areas:
            assert fnmatch.filter(ids, glob), f"{defect.name}: {glob}"


def test_every_field_bug_has_a_defect_or_else_a_reason():
    names = " ".join(defect.name for defect in mutants.named())
    seeded = {int(number) for number in re.findall(r"\.f(\d\d)-", names)}
    assert seeded == set(FIELD_BUGS) - set(WITHOUT_DEFECT)
