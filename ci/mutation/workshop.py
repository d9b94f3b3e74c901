"""Builds a mutant as a firmware library and runs the suites on it."""

import json
import os
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from devices import DEVICES, Trial, trials_for
from mutants import HARNESS, Mutant

QUICK_CPU_S = 3
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
NO_RUN = "the device cannot be tested at all"

EachOf = Callable[[Callable[[Path], bool], list[Path]], Iterable[bool]]


@dataclass
class Outcome:
    compiles: bool = True
    is_same_code: bool = False
    caught_by: dict[str, str] = field(default_factory=dict)  # case id -> fail or warn


def _flags(*arguments: str) -> list[str]:
    command = ["pkg-config", *arguments, "glib-2.0", "libxml-2.0"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


class Builder:
    """Keeps the unchanged sources compiled, so that a mutant costs one file and a link."""

    def __init__(self, build: Path, folder: Path, each: EachOf, *flags: str) -> None:
        folder.mkdir()
        self.gcc = ["gcc", *flags]
        includes = [f"-I{HARNESS}", f"-I{HARNESS}/include", *_flags("--cflags")]
        self.compiler = [*self.gcc, "-O1", "-fPIC", "-w", "-D_GNU_SOURCE", *includes]
        self.libraries = [str(build / f"harness/libcanvet_{name}.a") for name in ("eds", "base")]
        self.libraries += [*_flags("--libs"), "-lm"]
        paths = [*HARNESS.glob("stack/**/*.c"), *HARNESS.glob("models/**/*.c")]
        paths.append(Path(__file__).parent / "model_library.c")
        self.objects = {path: folder / f"{number}.o" for number, path in enumerate(paths)}
        if not all(each(lambda path: self._compile(path.read_text(), self.objects[path]), paths)):
            raise SystemExit("ci/mutate: the unchanged sources do not compile")

    def _compile(self, text: str, target: Path) -> bool:
        command = [*self.compiler, "-x", "c", "-c", "-", "-o", str(target)]
        return subprocess.run(command, input=text, text=True, capture_output=True).returncode == 0

    def make_library(self, mutant: Mutant, library: Path) -> Outcome:
        objects, is_same_code = dict(self.objects), True
        for number, (file, text) in enumerate(mutant.sources):
            objects[HARNESS / file] = changed = library.with_suffix(f".{number}.o")
            if not self._compile(text, changed):
                return Outcome(compiles=False)
            is_same_code &= changed.read_bytes() == self.objects[HARNESS / file].read_bytes()
        command = [*self.gcc, "-shared", "-Wl,--no-undefined", *map(str, objects.values())]
        linked = subprocess.run(
            [*command, *self.libraries, "-o", str(library)], capture_output=True
        )
        return Outcome(compiles=linked.returncode == 0, is_same_code=is_same_code)


class Workshop:
    def __init__(self, build: Path, folder: Path, pool: Executor) -> None:
        self.build, self.folder, self.lock = build, folder, threading.Lock()
        self.make_library = Builder(build, folder / "plain", pool.map).make_library

    @cache
    def _sanitizing_builder(self) -> Builder:
        return Builder(self.build, self.folder / "sanitized", map, *SANITIZERS)

    def _make_sanitized(self, mutant: Mutant, library: Path) -> None:
        with self.lock:
            builder = self._sanitizing_builder()
        builder.make_library(mutant, library)

    def _run(self, library: Path, trial: Trial, stop_early: bool) -> dict[str, str]:
        """The cases that fail or warn."""
        out, device = library.parent / "out", DEVICES[trial.device]
        command = [str(self.build / "canvet"), "run", "--bus", f"lib:{library}", *device.options]
        command += [f"--out={out}", *["--fail-fast"] * stop_early]
        command += [f"--only={glob}" for glob in trial.only]
        command += [f"--skip={glob}" for glob in trial.skip]
        environment = os.environ | {
            "MODEL_KIND": device.model,
            "MODEL_EDS": str(device.eds),
            "MODEL_SETTINGS": device.settings,
            "CANVET_WATCHDOG": "20" if trial.sanitized else "0.3",
        }
        # In process is the fast way. Only a mutant that takes canvet down needs the guarded one.
        quick = ["prlimit", f"--cpu={QUICK_CPU_S}", "--core=0", *command, "--in-process"]
        status = -1
        if not trial.sanitized:
            status = subprocess.run(quick, env=environment, capture_output=True).returncode
        if status < 0:
            status = subprocess.run(command, env=environment, capture_output=True).returncode
        cases = json.loads((out / "report.json").read_text())["cases"] if status != 2 else []
        found = {c["id"]: c["verdict"] for c in cases if c["verdict"] in ("fail", "warn")}
        return found if cases else {NO_RUN: "fail"}

    @cache
    def _usual_warnings(self, device: str, sanitized: bool) -> frozenset[str]:
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            library = Path(folder) / "firmware.so"
            make = self._make_sanitized if sanitized else self.make_library
            make(Mutant("unchanged", ()), library)
            found = self._run(library, Trial(device, sanitized=sanitized), False)
        if "fail" in found.values():
            raise SystemExit(f"ci/mutate: the unchanged {device} does not pass: {found}")
        return frozenset(found)

    def judge(self, mutant: Mutant, stop_early: bool) -> Outcome:
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            library = Path(folder) / "firmware.so"
            outcome = self.make_library(mutant, library)
            if not outcome.compiles or outcome.is_same_code:
                return outcome
            for trial in trials_for(mutant):
                usual = self._usual_warnings(trial.device, trial.sanitized)
                if trial.sanitized:
                    self._make_sanitized(mutant, library)
                found = self._run(library, trial, stop_early)
                outcome.caught_by = {
                    case: verdict
                    for case, verdict in found.items()
                    if verdict == "fail" or case not in usual
                }
                if outcome.caught_by:
                    break
            return outcome
