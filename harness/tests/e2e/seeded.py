"""The tools of ci/mutate, for tests that build the reference device with changes."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(ROOT / "ci/mutation"))
import mutants  # noqa: E402
from workshop import Workshop  # noqa: E402

__all__ = ["MODEL", "Workshop", "mutants"]

MODEL = {"MODEL_KIND": "reference", "MODEL_EDS": str(ROOT / "suites/devices/reference.eds")}
