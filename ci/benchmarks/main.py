"""Measures canvet's speed and memory, each beside its peer in the same run."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CANVET = str(ROOT / "build/canvet")
ROUNDS = 3


@dataclass
class Cost:
    seconds: float
    megabytes: float


def measure(*command: object) -> Cost:
    """The fastest of some rounds, with the process's peak memory as GNU time sees it."""
    costs = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        timed = ["/usr/bin/time", "-f", "%M", "-o", "peak", *map(str, command)]
        if subprocess.run(timed, stdout=subprocess.DEVNULL).returncode not in (0, 1):
            raise SystemExit(f"ci/bench: {command} failed")
        kilobytes = int(Path("peak").read_text().split()[-1])
        costs.append(Cost(time.perf_counter() - start, kilobytes / 1000))
    return min(costs, key=lambda cost: cost.seconds)


def peer_rate(*command: object) -> float:
    """A peer prints its own rate, so that its start-up does not count against it."""
    run = [*map(str, command)]
    return max(float(subprocess.check_output(run)) for _ in range(ROUNDS))


def reads_per_second(count: int, *options: str) -> float:
    Path("reads.lua").write_text(
        f'case "bench.reads" {{ budget_s = 1e5, run = function(t) for _ = 1, {count} do '
        "t:upload(0x1000, 0):succeeds() end end }"
    )
    return (
        count
        / measure(CANVET, "run", "--suite", "reads.lua", "--only", "bench.reads", *options).seconds
    )


def catalogue() -> None:
    once, tenfold = measure(CANVET, "run"), measure(CANVET, "run", "--repeat", 10)
    count = len(json.loads(Path("reports/latest/report.json").read_text())["cases"])
    print(f"catalogue, {count} cases: {once.seconds:.2f} s, {once.megabytes:.0f} MB")
    print(f"  --repeat 10: {tenfold.seconds:.2f} s, {tenfold.megabytes:.0f} MB")


def virtual_reads(python_canopen: Path | None) -> None:
    ours = reads_per_second(1_000_000)
    print(f"SDO reads from Lua, virtual time: {ours:,.0f} a second")
    if python_canopen:
        theirs = peer_rate(sys.executable, HERE / "peers.py", "sdo", python_canopen)
        print(f"  python-canopen: {theirs:,.0f} a second; ratio {ours / theirs:.0f}")


def piped_reads() -> None:
    subprocess.run(["gcc", "-O2", HERE / "ping_pong.c", "-o", "ping_pong"], check=True)
    ours = reads_per_second(100_000, "--device", "reference", "--bus", f"exec:'{CANVET}' sim")
    bare = peer_rate("./ping_pong")
    print(f"SDO reads over exec: {ours:,.0f} a second")
    print(f"  bare pipes: {bare:,.0f} a second; canvet takes {bare / ours:.2f} times as long")


def write_log(path: Path, exchanges: int) -> None:
    with path.open("w") as log:
        for number in range(exchanges):
            stamp = f"({1700000000 + number // 1000}.{number % 1000:03d}"
            log.write(
                f"{stamp}000) can0 601#4000100000000000\n{stamp}500) can0 581#4300100096010200\n"
            )


def log_check() -> None:
    write_log(Path("short.log"), 500_000)
    write_log(Path("long.log"), 5_000_000)
    short, long = measure(CANVET, "check", "short.log"), measure(CANVET, "check", "long.log")
    ours, theirs = 1e7 / long.seconds, peer_rate(
        sys.executable, HERE / "peers.py", "log", "short.log"
    )
    print(f"canvet check: {ours:,.0f} frames a second")
    print(f"  python-can's reader: {theirs:,.0f} a second; ratio {ours / theirs:.1f}")
    print(
        f"  memory: {short.megabytes:.0f} MB for a million frames, {long.megabytes:.0f} MB for ten"
    )


def large_eds() -> None:
    section = (
        "[{0:X}]\nParameterName=Object {0:X}\nObjectType=0x7\nDataType=0x0007\nAccessType=rw\n"
        "DefaultValue=0x{0:X}\nLowLimit=0\nHighLimit=0xFFFFFF\nPDOMapping=0\n\n"
    )
    for count in (3_600, 36_000):
        indices = range(0x6000, 0x6000 + count)
        listed = "".join(f"{number}=0x{index:X}\n" for number, index in enumerate(indices, 1))
        text = f"[OptionalObjects]\nSupportedObjects={count}\n{listed}" + "".join(
            map(section.format, indices)
        )
        Path("large.eds").write_text(text)
        cost = measure(CANVET, "lint", "large.eds")
        print(
            f"lint, {len(text) / 1e6:.1f} MB: {cost.seconds * 1000:.0f} ms, {cost.megabytes:.0f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="ci/bench", description=__doc__)
    parser.add_argument(
        "--python-canopen", type=Path, metavar="DIR", help="a checkout of it, as a peer"
    )
    peer = parser.parse_args().python_canopen
    peer = peer and peer.resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        catalogue()
        virtual_reads(peer)
        piped_reads()
        log_check()
        large_eds()


if __name__ == "__main__":
    main()
