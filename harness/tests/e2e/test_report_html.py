"""report.html, as a parser and a browser see it."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from records import case, measurement, save

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = "\"'><script>x</script><!--]]>&amp;{{style}}%s\x1b[2J\x00\x9b\u202e\uffff\n"


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.elements = []
        self.text = ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data + "|"

    def values(self, attribute):
        return [found[attribute] for _, found in self.elements if attribute in found]

    def count(self, tag, css_class=None):
        return sum(t == tag and found.get("class") == css_class for t, found in self.elements)


@pytest.fixture
def render(canvet, tmp_path):
    def page_of(*cases, **record):
        outcome = canvet.reporting("report", save(tmp_path / "r.json", *cases, **record))
        return Page((outcome.out / "report.html").read_text())

    return page_of


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_it_opens_in_chromium(canvet, root, tmp_path):
    outcome = canvet.reporting("report", root / "reports/sample")
    command = [CHROMIUM, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
    command += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    command += [(outcome.out / "report.html").as_uri()]
    browser = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
    page = Page(browser.stdout)
    record = outcome.report
    first_screen = page.text[: page.text.index("|Overview|")]
    facts = record["device"]["name"], record["device"]["software_version"], record["eds"]["sha256"]
    for fact in (*facts, "canvet run", "Seed", "Not tested", "no CiA certificate"):
        assert fact in first_screen
    assert page.count("svg") >= sum("measurements" in one for one in record["cases"]) > 0
    assert page.count("script") == 0 and page.values("src") == []
    assert set(page.values("href")) <= {f"#{id}" for id in page.values("id")}


def test_failures_come_first_and_a_rule_has_its_own_verdict(render):
    mixed = case("b.fails", "fail", "R-2", rules=["R-1", "R-2", "R-3"])
    page = render(case("a.passes", rule="R-1"), case("a.warns", "warn", "R-4"), mixed)
    cards = [id for id in page.values("id") if id.startswith("finding-")]
    assert cards == ["finding-b.fails", "finding-a.warns"]
    for row in ("|R-1|pass|", "|R-2|fail|", "|R-3|not tested|", "|R-4|warn|"):
        assert row in page.text


def test_a_chart_keeps_a_lone_outlier_and_shows_the_limits(render):
    samples = [10.0] * 5000
    samples[1234] = 14.0
    period = measurement(samples, nominal=10, limit_low=9, limit_high=11)
    page = render(case("a.b", measurements=[period, measurement([0.5], limit_high=500)]))
    assert (page.count("circle", "out"), page.count("rect", "out")) == (1, 1)
    for label in ("at least 9|", "at most 11|", "at most 500 (off the scale)|"):
        assert label in page.text


def test_what_follows_from_a_measurement_is_listed_under_its_chart(render):
    figures = [measurement([9, 11], "period"), measurement([25], "period drift", unit="ppm")]
    page = render(case("a.b", measurements=[*figures, measurement([1], "periodic delay")]))
    assert page.count("svg") == 2 and "|drift |25 ppm|" in page.text


def test_tables_are_joined_across_cases(render):
    def with_row(id, *row):
        table = {"title": "States", "kind": "nmt", "columns": ["From", "Start"], "rows": [row]}
        return case(id, tables=[table])

    page = render(with_row("a.b", "stopped", {"text": "no", "verdict": "fail"}), with_row("a.c", 5))
    assert re.search(r"\|From\|Start\|\s*\|stopped\|no\|\s*\|5\|", page.text)
    assert (page.count("table", "matrix"), page.count("td", "cell fail")) == (1, 1)


def test_a_long_table_is_folded_but_not_its_wrong_rows(render):
    rows = [[{"text": f"r{n}", "verdict": "fail" if n == 70 else "pass"}] for n in range(99)]
    page = render(case("a.b", tables=[{"kind": "dictionary", "columns": ["Entry"], "rows": rows}]))
    shown, folded = page.text.split("|All 99 rows|")
    assert re.findall(r"\|(r\d+)\|", shown) == ["r70"] and "|r98|" in folded


@pytest.mark.parametrize(
    "last, shown",
    [
        (["B", "stop", "b2"], "|From|go|stop||A|a1|a2||B|b2|"),
        (["A", "stop", "other"], "|From|Command|Result||A|go|a1||A|stop|a2||A|stop|other|"),
    ],
)
def test_nmt_transitions_become_a_matrix_unless_that_would_hide_one(render, last, shown):
    rows = [["A", "go", "a1"], ["A", "stop", "a2"], last]
    table = {"title": "T", "kind": "nmt", "columns": ["From", "Command", "Result"], "rows": rows}
    assert shown in render(case("a.b", tables=[table])).text.replace("\n", "")


def poison(value, key=None):
    if isinstance(value, dict):
        members = {name: poison(inner, name) for name, inner in value.items()}
        return {HOSTILE.replace("\0", ""): 1, **members}
    if isinstance(value, list):
        return [poison(inner) for inner in value]
    is_free_text = isinstance(value, str) and key not in ("verdict", "level")
    return value + HOSTILE if is_free_text else value


def test_hostile_text_in_every_field_stays_text(canvet, root, tmp_path):
    clean = json.loads((root / "reports/sample/report.json").read_text())
    frames = [{"time_us": 1, "origin": "device", "frame": "701#00", "text": "boot-up"}]
    clean["cases"].append(case("a.b", "fail", notes=["n"], rerun="r"))
    clean["cases"][-1]["findings"][0].update(expected="e", actual="a", detail=["d"], frames=frames)
    clean["waivers"].append({"case": "c", "reason": "r", "source": "s"})
    (tmp_path / "r.json").write_text(json.dumps(poison(clean)))
    outcome = canvet.reporting("report", "r.json", "--verbose")
    markup = (outcome.out / "report.html").read_text()
    page = Page(markup)
    assert (page.count("script"), page.count("style"), page.count("footer")) == (0, 1, 1)
    assert "<script>x</script><!--]]>&amp;{{style}}%s\\x1B[2J\\x00" in page.text
    junit = ElementTree.parse(outcome.out / "junit.xml")
    assert "<script>x</script>" in junit.find(".//failure").get("message")
    changes = canvet("diff", root / "reports/sample", "r.json").stdout
    for text in (markup, outcome.stdout, changes, outcome.report["device"]["name"]):
        assert "<script>" in text or "&lt;script&gt;" in text
        assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", text)
