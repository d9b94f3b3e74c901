"""The cases against the rules, the docs and the clock."""

import json
import re

import pytest

AREAS = """eds od sdo nmt heartbeat guarding sync time pdo emcy error-behavior store lss encoder
diagnostics""".split()


@pytest.fixture
def cases(canvet):
    return json.loads(canvet("list", "--json").stdout)


def test_every_rule_is_named_by_a_case_and_every_named_rule_exists(root, cases):
    rules = re.findall(r'^RULE\("([\w-]+)"', (root / "harness/monitor/rules.inc").read_text(), re.M)
    assert len(rules) >= 232
    assert {rule for case in cases for rule in case["rules"]} == set(rules)


def test_every_id_starts_with_its_area(cases):
    assert {case["id"].split(".")[0] for case in cases} == set(AREAS)


def test_the_catalogue_in_the_docs_is_current(canvet, root):
    assert canvet("list", "--markdown").stdout == (root / "docs/cases.md").read_text()


def test_links_between_the_pages_lead_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_a_share_of_every_area_holds_in_real_time(canvet, build):
    bus = f"exec:{build}/canvet sim --storage device.nv"
    run = canvet.run("--device", "reference", "--bus", bus, "--allow", "all", "--shard", "1/12")
    assert run.having("fail", "error") == {}
    assert run.having("pass") and run.report["safety"]["unrestored"] == []


@pytest.mark.parametrize(
    "case, old, new",
    [
        ("syntax", "ParameterName=Device type", "ParameterName=Gerätetyp"),
        ("device-info", "VendorNumber=", ";VendorNumber="),
        ("object-lists", "SupportedObjects=3", "SupportedObjects=4"),
        ("objects", "AccessType=ro", "AccessType=readonly"),
        ("extensions", "[1000]", "[1000ObjectLinks]\nObjectLinks=2\n1=0x1001\n\n[1000]"),
        ("plausible", "DefaultValue=1\nLowLimit=1", "DefaultValue=0\nLowLimit=1"),
    ],
)
def test_each_case_about_the_eds_file_sees_its_mistake(canvet, root, tmp_path, case, old, new):
    text = (root / "suites/devices/reference.eds").read_text()
    (tmp_path / "wrong.eds").write_text(text.replace(old, new, 1))
    run = canvet.run("--eds", "wrong.eds", "--bus", "sim:reference", "--only", "eds.file.*")
    assert list(run.having("fail", "warn")) == [f"eds.file.{case}"]
