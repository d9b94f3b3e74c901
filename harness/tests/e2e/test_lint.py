"""canvet lint on a clean description and on edits of it."""

import json
import re
from pathlib import Path

import pytest

FIXTURES = Path(__file__).resolve().parents[1] / "eds"
EDS = (FIXTURES / "clean.eds").read_text()
XDD = (FIXTURES / "clean.xdd").read_text()


def edit(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


@pytest.fixture
def lint(canvet, tmp_path):
    def call(content, *options):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "device.eds").write_bytes(data)
        return canvet("lint", "device.eds", *options)

    return call


@pytest.fixture
def read(lint):
    return lambda content: json.loads(lint(content, "--json").stdout)


def entries(result):
    return {(o["index"], e["sub"]): e for o in result["objects"] for e in o["entries"]}


def test_a_clean_file_passes_strictly(lint):
    for text in EDS, XDD:
        outcome = lint(text, "--strict")
        assert outcome.stdout == "device.eds: 9 objects, 0 errors, 0 warnings\n"
        assert outcome.status == 0


def test_json_holds_the_dictionary(read):
    result = read(EDS)
    assert entries(result)[0x2000, 0] == {
        "sub": 0,
        "name": "Alarm level",
        "type": "INTEGER16",
        "type_code": 3,
        "access": "rww",
        "mappable": True,
        "flags": 1,
        "implied": False,
        "default": "-5",
        "low_limit": "-40",
        "high_limit": "125",
    }
    defaults = {key: entry.get("default") for key, entry in entries(result).items()}
    assert defaults[0x1014, 0] == "$NODEID+0x80"
    assert defaults[0x100A, 0] == "v1; 100% [beta]"
    assert [defaults[0x2001, sub] for sub in range(3)] == ["0x02", "1.5", "1.5"]
    assert result["device"]["bitrates"] == [125000, 250000]
    assert result["device"]["dummy_usage"] == 1 << 5


def test_xdd_and_eds_of_one_device_agree(read):
    eds, xdd = read(EDS), read(XDD)
    for entry in entries(eds).values():
        entry["implied"] = False
    del eds["device"]["revision_number"]
    assert xdd == eds


# The rule, its level, and an edit. The finding belongs on the line marked with @.
EDS_FAULTS = [
    (1, "error", "Name=Alarm level", "Name=Alarm in °C@"),
    (1, "error", "Line1=For tests", "Line1=@" + "x" * 250),
    (2, "error", "[2000]", " [2000]@"),
    (2, "error", "[2000]", "[2000] alarm@"),
    (2, "error", "HighLimit=125", "HighLimit =125@"),
    (2, "error", "HighLimit=125", "HighLimit=125 ; hot@"),
    (2, "error", "HighLimit=125", "HighLimit 125@"),
    (2, "error", "; A small", "#@ A small"),
    (3, "warning", "HighLimit=125", "HighLimt=125@"),
    (3, "warning", "[Comments]", "[Remarks]@"),
    (3, "error", "2=0x1001", "02=0x1001@"),
    (4, "error", "HighLimit=125", "HighLimit=7Dh@"),
    (4, "error", "DataType=0x0003", "DataType=INTEGER16@"),
    (4, "warning", "HighLimit=125", "HighLimit=0125@"),
    (5, "error", "=01A2FF", "=0x01A2FF@"),
    (6, "warning", "$NODEID+0x80", "0x80+$NODEID@"),
    (6, "error", "$NODEID+0x80", "$NODEID*2@"),
    (7, "error", "09:30AM", "21:30@"),
    (7, "warning", "09:30AM", "9:30AM@"),
    (7, "error", "01-31-2026", "31.01.2026@"),
    (7, "error", "FileVersion=1", "FileVersion=256@"),
    (7, "error", "[FileInfo]\nFileName=clean.eds", "[FileInfo]@"),
    (7, "warning", "EDSVersion=4.0", "EDSVersion=3.0@"),
    (8, "warning", "[DeviceInfo]\nVendorName=canvet", "[DeviceInfo]@"),
    (9, "error", "LSS_Supported=1", "LSS_Supported=2@"),
    (9, "error", "Granularity=8", "Granularity=65@"),
    (10, "error", "Dummy0005=1", "Dummy0005=2@"),
    (11, "error", "SupportedObjects=2\n", "SupportedObjects=3\n3=0x2FFF@\n"),
    (12, "error", "SupportedObjects=2", "SupportedObjects=3@"),
    (12, "error", "SupportedObjects=2", "Supported Objects=2@"),
    (12, "error", "1=0x100A", "1=0x1009@"),
    (13, "error", "[1018sub1]", "[1018sub01]@"),
    (13, "error", "[2000]", "[0x2000]@"),
    (13, "error", "[1018sub1]", "[1018sub100]@"),
    (14, "error", "[2000]\nParameterName=Alarm level", "[2000]@"),
    (14, "error", "ObjFlags=1", "SubNumber=1@"),
    (14, "error", "ObjectType=0x2", "ObjectType=0x3@"),
    (15, "error", "SubNumber=2", "SubNumber=2\nAccessType=ro@"),
    (15, "error", "ObjectType=0x9", "ObjectType=0x7@"),
    (16, "error", "SubNumber=2", "SubNumber=1@"),
    (17, "error", "ObjectType=0x2", "ObjectType=0x2\nPDOMapping=1@"),
    (18, "error", "AccessType=rww", "AccessType=write@"),
    (19, "error", "ObjFlags=1", "ObjFlags=4@"),
    (20, "error", "CompactSubObj=2", "CompactSubObj=2\nSubNumber=3@"),
    (20, "error", "2=Outer gain", "3=Outer gain@"),
    (21, "error", "NrOfTXPDO=0", "NrOfTXPDO=1@"),
    (22, "error", "Lines=1", "Lines=0x2@"),
    (22, "error", "[2002]", "[2001ObjectLinks]\nObjectLinks=1\n1=0x3000@\n[2002]"),
    (23, "error", "[2002]", "[2001Value]\nNrOfEntries=2@\n1=2.5\n[2002]"),
    (23, "error", "[2002]", "[DeviceComissioning]\nNodeID=128@\n[2002]"),
    (24, "warning", "DefaultValue=-5", "DefaultValue=-41@"),
    (24, "warning", "HighLimit=125", "HighLimit=32768@"),
    (25, "warning", "ModifiedBy=canvet", "ModifiedBy=canvet\nLastEDS=old.eds@"),
    (25, "warning", "[1014]", "[1014]@\nPDOMapping=1"),
    (26, "warning", "ObjFlags=1", "ObjFlags=1\nobjflags=1@"),
    (26, "warning", "[2002]", "[2000]@\n[2002]"),
    (26, "warning", "[2002]", "[2FFF]@\nParameterName=Hidden\nObjectType=2\n[2002]"),
    (
        26,
        "warning",
        "[1001]\nParameterName=Error register\nObjectType=0x7\nDataType=0x0005",
        "[1001]@\nParameterName=Error register\nDataType=0x0006",
    ),
]
XDD_FAULTS = [
    (4, "error", 'value="-5"', 'value="cold"@'),
    (9, "error", '"RPDO"', '"yes"@'),
    (10, "error", "Dummy0005=1", "Dummy0005=2@"),
    (13, "error", 'index="2003"', 'index="20003"@'),
    (14, "error", 'uniqueIDRef="TYPE"', 'uniqueIDRef="LOST"@'),
    (16, "error", 'subNumber="2"', 'subNumber="5"@'),
    (18, "error", 'accessType="wo"', 'accessType="w"@'),
    (21, "error", 'nrOfRxPDO="0"', 'nrOfRxPDO="1"@'),
    (24, "warning", 'value="-5"', 'value="126"@'),
    (26, "warning", 'index="2003"', 'index="2002"@'),
    (26, "warning", '"Outer gain" dataType="0008"', '"Outer gain" dataType="0011"@'),
]
FAULTS = [(EDS, *fault) for fault in EDS_FAULTS] + [(XDD, *fault) for fault in XDD_FAULTS]


def test_every_rule_has_a_fault():
    assert {fault[0] for fault in EDS_FAULTS} == set(range(1, 27))


@pytest.mark.parametrize("text, rule, level, old, new", FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_found_on_its_line(lint, text, rule, level, old, new):
    marked = edit(text, old, new)
    line = marked[: marked.index("@")].count("\n") + 1
    outcome = lint(marked.replace("@", ""))
    assert re.search(rf"^device.eds:{line}: {level}: .* \[EDS-{rule:02}\]$", outcome.stdout, re.M)
    assert outcome.status == (1 if level == "error" else 0)


def test_strict_fails_on_a_warning(lint):
    assert lint(edit(EDS, "$NODEID+0x80", "0x80+$NODEID"), "--strict").status == 1


def recase_keys(text, case):
    return re.sub(r"^[^=\n]+|=(r[ow]w?|0x\w+|\$.*)$", lambda m: case(m[0]), text, flags=re.M)


SAVED_FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no-final-newline": str.rstrip,
    "leading-blank-lines": lambda text: "\n\n" + text,
    "ctrl-z": lambda text: text + "\x1a",
    "spaces": lambda text: text.replace("=", " = ").replace("\n", " \t\n  "),
}
EDS_FORMS = {
    "lower": lambda text: recase_keys(text, str.lower),
    "upper": lambda text: recase_keys(text, str.upper),
    "no-break-spaces": lambda text: text.replace("\n", "\xa0\n"),
    "reversed": lambda text: "\n\n".join(reversed(text.split("\n\n"))) + "\n",
    "quoted-names": lambda text: re.sub("Name=(.*)", r'Name="\1"', text),
    "no-object-type": lambda text: text.replace("ObjectType=0x7\n", ""),
    "empty-keys": lambda text: text.replace("AccessType=ro\n", "AccessType=ro\nLowLimit=\n"),
    "junk-before-header": lambda text: "50" + text[text.index("[DeviceInfo]"):],
    "modules": lambda text: text + "[M1SubExt2000]\nParameterName=Slot\nDataType=5\n",
}


@pytest.mark.parametrize(
    "text, form",
    [pytest.param(EDS, form, id=name) for name, form in (SAVED_FORMS | EDS_FORMS).items()]
    + [pytest.param(XDD, form, id=f"xdd-{name}") for name, form in SAVED_FORMS.items()],
)
def test_a_file_reads_the_same_however_it_was_saved(read, text, form):
    text = edit(text, "Alarm level", "Alarm in °C")
    clean, saved = read(text), read(form(text))
    assert entries(saved)[0x2000, 0]["name"] == "Alarm in °C"
    assert (saved["objects"], saved["device"]) == (clean["objects"], clean["device"])
    assert not saved["truncated"]


def test_xml_may_name_its_code_page(read):
    text = edit(edit(XDD, "utf-8", "windows-1251"), "Alarm level", "Порог")
    assert entries(read(text.encode("cp1251")))[0x2000, 0]["name"] == "Порог"


def test_configured_values(read):
    dcf = read(
        edit(EDS, "ObjFlags=1", "ParameterValue=20\nDenotation=Oven")
        + "[2001Value]\nNrOfEntries=1\n2=0.25\n[DeviceComissioning]\nNodeID=0x10\nBaudrate=250\n"
    )
    assert entries(dcf)[0x2001, 2]["value"] == "0.25"
    xdc = edit(XDD, 'objFlags="0001"', 'actualValue="20"')
    commissioning = '<deviceCommissioning nodeID="16" actualBaudRate="250 Kbps"/>'
    xdc = read(edit(xdc, "<NetworkManagement>", "<NetworkManagement>" + commissioning))
    for result in dcf, xdc:
        assert result["findings"] == []
        assert entries(result)[0x2000, 0]["value"] == "20"
        assert (result["device"]["node_id"], result["device"]["bitrate"]) == (16, 250000)


def test_compact_pdos_exist_without_guessed_values(read):
    result = read(edit(EDS, "NrOfTXPDO=0", "NrOfTXPDO=2\nCompactPDO=0x13"))
    found = entries(result)
    assert [sub for index, sub in found if index == 0x1801] == [0, 1, 2, 5]
    assert (0x1A01, 0) in found and (0x1802, 0) not in found
    assert found[0x1801, 1]["access"] is None and "default" not in found[0x1801, 1]
    assert result["findings"] == []


def test_a_missing_parent_and_sub_index_0_are_filled_in(read):
    found = entries(read(EDS + "[3000sub1]\nParameterName=Orphan\nDataType=6\nAccessType=ro\n"))
    assert found[0x3000, 1]["type"] == "UNSIGNED16"
    assert found[0x3000, 0]["implied"] and "default" not in found[0x3000, 0]


def test_a_truncated_file_is_an_error(lint):
    outcome = lint(EDS[: EDS.index("[2001]")], "--json")
    assert outcome.status == 1 and json.loads(outcome.stdout)["truncated"]
    assert "seems truncated" in outcome.stdout


COMPACT = "[{:X}]\nParameterName=A\nObjectType=8\nDataType=7\nAccessType=ro\nCompactSubObj=254\n"
ENTITY = '<!DOCTYPE a [<!ENTITY name "text">]>\n<!--'
REFUSED = {
    "empty": lambda: "",
    "no \\[DeviceInfo\\]": lambda: "[mysqld]\nport=3306\n",
    "binary": lambda: bytes(range(256)),
    "ZIP": lambda: b"PK\3\4\0\0",
    "web page": lambda: "<!DOCTYPE html><html></html>",
    "EtherNet/IP": lambda: '[File]\nDescText="x";\n[Device]\nVendCode=1;\n',
    "16 MiB": lambda: EDS + ";" * (16 << 20),
    ":2: XML entities": lambda: edit(XDD, "<!--", ENTITY),
    ":7: the XML is not well-formed": lambda: edit(XDD, "</vendorName>", "</vendor>"),
    "truncated": lambda: XDD[: XDD.index("</CANopenObjectList>")],
    "CANopenObjectList": lambda: "<ISO15745ProfileContainer/>",
    "nested": lambda: edit(XDD, "<UDINT/>", "<a>" * 100),
    "attributes": lambda: edit(XDD, "<UDINT", "<UDINT" + "".join(f' a{i}=""' for i in range(99))),
    "XML names": lambda: edit(XDD, "<UDINT/>", "".join(f"<a{i}/>" for i in range(50000))),
    "131072 entries": lambda: EDS + "".join(map(COMPACT.format, range(0x3000, 0x4000))),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(lint, cause):
    outcome = lint(REFUSED[cause](), "--json")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert "device.eds" in outcome.stderr and re.search(cause, outcome.stderr)


def test_findings_are_bounded_and_the_rest_counted(read):
    findings = read(EDS + "stray\n" * 2000)["findings"]
    assert len(findings) == 501
    assert findings[-1]["message"].startswith("1500 more errors")


def test_text_from_the_file_cannot_drive_the_terminal(lint):
    outcome = lint(EDS + "\x1b[2Jgone\n")
    assert "gone" in outcome.stdout and "\x1b" not in outcome.stdout
