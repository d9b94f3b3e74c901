"""Made-up report.json files, for the tests of the commands that read them."""

import json
import statistics
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def case(id: str, verdict: str = "pass", rule: str = "SDO-06", **more: Any) -> Json:
    result = {"id": id, "verdict": verdict, "rules": [rule], "message": f"{id} says {verdict}"}
    if verdict not in ("pass", "skip"):
        result["findings"] = [{"level": verdict, "rule": rule, "message": result["message"]}]
    return {**result, "title": f"Title of {id}", **more}


def measurement(samples: list[float], name: str = "latency", **more: Any) -> Json:
    ordered = sorted(samples)
    return {
        "name": name,
        "unit": "ms",
        "count": len(samples),
        "min": ordered[0],
        "mean": statistics.fmean(samples),
        "max": ordered[-1],
        "stddev": statistics.pstdev(samples),
        "p95": ordered[len(ordered) * 95 // 100],
        "samples": samples,
        **more,
    }


def device(firmware: str = "1.0", serial: int = 7) -> Json:
    identity = {"vendor": 0x13, "product": 2, "revision": 3, "serial": serial}
    return {"node": 1, "name": "Probe", "software_version": firmware, "identity": identity}


def save(path: Path, *cases: Json, **more: Any) -> Path:
    bus = {"kind": "sim", "bitrate": 250000, "virtual_time": True}
    record = {"format": 1, "kind": "run", "bus": bus, "device": device(), "cases": cases, **more}
    path.write_text(json.dumps(record))
    return path
