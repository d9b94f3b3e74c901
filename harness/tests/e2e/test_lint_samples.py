"""canvet lint on vendors' files, which are not part of the project."""

import csv
import json

# The rule under which each oddity named in INDEX.tsv must be reported.
RULE_OF_ODDITY = {
    "comment-after-value": "EDS-02",
    "defined-but-unlisted": "EDS-26",
    "duplicate-key": "EDS-26",
    "duplicate-section": "EDS-26",
    "hash-or-slash-comment": "EDS-02",
    "identity-mismatch": "EDS-08",
    "latin1": "EDS-01",
    "line-over-255": "EDS-01",
    "list-count-mismatch": "EDS-12",
    "listed-but-undefined": "EDS-12",
    "nodeid-last": "EDS-06",
    "non-integer-in-integer-field": "EDS-04",
    "non-standard-key": "EDS-03",
    "stray-line": "EDS-02",
    "subnumber-mismatch": "EDS-16",
    "text-after-section": "EDS-02",
    "value-outside-type": "EDS-24",
    "zero-padded-sub": "EDS-13",
}


def test_every_sample_loads_whole_and_its_oddities_are_reported(canvet, eds_samples):
    with open(eds_samples / "INDEX.tsv", newline="") as index:
        rows = list(csv.DictReader(index, delimiter="\t"))
    assert rows
    for row in rows:
        outcome = canvet("lint", eds_samples / row["file"], "--json")
        assert outcome.status in (0, 1), outcome.stderr
        result = json.loads(outcome.stdout)
        count = sum(item["index"] >= 0x1000 for item in result["objects"])
        assert (count, result["truncated"]) == (int(row["objects"]), False), row["file"]
        expected = {RULE_OF_ODDITY[o] for o in row["oddities"].split(",") if o in RULE_OF_ODDITY}
        assert expected <= {finding["rule"] for finding in result["findings"]}, row["file"]
