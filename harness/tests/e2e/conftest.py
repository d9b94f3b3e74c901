"""Fixtures for the end-to-end tests, which run the built program as a user would."""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from seeded import Workshop

ROOT = Path(__file__).resolve().parents[3]


def pytest_addoption(parser):
    parser.addoption("--build", default=str(ROOT / "build"), help="the build folder to test")
    parser.addoption("--eds-samples", help="a folder of vendors' EDS files with an INDEX.tsv")


class Outcome:
    """A finished canvet command and the reports it wrote."""

    def __init__(self, process, out):
        self.status = process.returncode
        self.stdout = process.stdout
        self.stderr = process.stderr
        self.out = out

    @property
    def report(self):
        return json.loads((self.out / "report.json").read_text())

    @property
    def cases(self):
        return {case["id"]: case for case in self.report["cases"]}

    @property
    def frames(self):
        """The trace, in ID#DATA notation."""
        return [line.split()[2] for line in (self.out / "trace.log").read_text().splitlines()]

    def having(self, *verdicts):
        """The message of each case with one of the verdicts, by id."""
        return {id: c["message"] for id, c in self.cases.items() if c["verdict"] in verdicts}

    @property
    def trouble(self):
        return self.having("fail", "warn", "inconclusive", "error")


class Canvet:
    """Calls the program from a scratch folder."""

    def __init__(self, program, folder):
        self.program = program
        self.folder = folder
        self.calls = 0

    def __call__(self, *arguments, out=None, timeout=600, env=None, **options):
        process = subprocess.run(
            [str(self.program), *map(str, arguments)],
            cwd=self.folder,
            env={**os.environ, "XDG_STATE_HOME": str(self.folder / "state"), **(env or {})},
            capture_output=True,
            text=True,
            timeout=timeout,
            **options,
        )
        return Outcome(process, out)

    def reporting(self, *arguments, **options):
        """Calls a command that takes --out, with a new folder for it."""
        self.calls += 1
        out = self.folder / f"out{self.calls}"
        return self(*arguments, "--out", out, out=out, **options)

    def run(self, *arguments, **options):
        return self.reporting("run", *arguments, **options)


@pytest.fixture(
    params="reference baumer-eam-mt baumer-eam-st baumer-eam-redundant kuebler-f58 kuebler-m36 "
    "kuebler-58xx epc-mt epc-st".split()
)
def built_in_device(request):
    return request.param


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def build(request):
    return Path(request.config.getoption("--build")).resolve()


@pytest.fixture
def canvet(build, tmp_path):
    return Canvet(build / "canvet", tmp_path)


@pytest.fixture(scope="session")
def workshop(build, tmp_path_factory):
    if "CMAKE_BUILD_TYPE:STRING=Release" not in (build / "CMakeCache.txt").read_text():
        pytest.skip("changed models are linked with the libraries of the release build")
    with ThreadPoolExecutor(2) as pool:
        return Workshop(build, tmp_path_factory.mktemp("objects"), pool)


@pytest.fixture(scope="session")
def eds_samples(request):
    folder = request.config.getoption("--eds-samples")
    if not folder:
        pytest.skip("no vendor files: pass --eds-samples DIR")
    return Path(folder).resolve()
