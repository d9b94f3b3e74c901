"""Seeds defects into copies of the stack and the models, and counts how many the suites catch."""

import argparse
import fnmatch
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

import mutants
from mutants import Mutant
from workshop import Outcome, Workshop

Results = list[tuple[Mutant, Outcome]]
EXPLAINED = mutants.explanations()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="ci/mutate", description=__doc__)
    parser.add_argument("--sample", type=int, metavar="K", help="only K mechanical mutants")
    parser.add_argument("--named", action="store_true", help="only the named defects")
    parser.add_argument("--match", default="*", metavar="GLOB", help="only mutants of this name")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--build", type=Path, default=mutants.ROOT / "build")
    parser.add_argument("--at-least", type=int, default=0, metavar="N", help="fail below N kills")
    parser.add_argument("--library", type=Path, metavar="FILE", help="build one mutant, and stop")
    parser.add_argument("--verbose", action="store_true", help="name the cases that catch each")
    return parser.parse_args()


def show(mutant: Mutant, outcome: Outcome, verbose: bool) -> None:
    if not outcome.caught_by:
        reason = "same-machine-code" if outcome.is_same_code else EXPLAINED.get(mutant.key)
        print(f"SURVIVED {mutant.name}  ({reason or 'unexplained'})", flush=True)
        if verbose and mutant.key and not reason:
            print(f"         {mutant.key}", flush=True)
    elif verbose:
        print(f"killed   {mutant.name}  by {' '.join(outcome.caught_by)}", flush=True)


def judge(
    shop: Workshop, pool: Executor, queue: list[Mutant], count: int, stop_early: bool, verbose: bool
) -> Results:
    """Works through the queue until `count` mutants have compiled."""
    results: Results = []
    while queue and len(results) < count:
        batch, queue = queue[: count - len(results)], queue[count - len(results) :]
        for mutant, outcome in zip(batch, pool.map(lambda one: shop.judge(one, stop_early), batch)):
            if outcome.compiles:
                show(mutant, outcome, verbose)
                results.append((mutant, outcome))
            elif mutant.devices:
                raise SystemExit(f"ci/mutate: {mutant.name} does not compile")
    return results


def kills(results: Results) -> int:
    return sum(1 for _, outcome in results if outcome.caught_by)


def show_unproven_cases(build: Path, results: Results) -> None:
    listed = subprocess.run([build / "canvet", "list", "--json"], check=True, capture_output=True)
    proven = {case for _, outcome in results for case in outcome.caught_by}
    # The cases about the EDS file do not look at the device; test_catalogue.py sees them fail.
    cases = [c["id"] for c in json.loads(listed.stdout) if not c["id"].startswith("eds.file.")]
    for case in cases:
        if case not in proven:
            print(f"NEVER FAILED {case}")
    print(f"{len(proven & set(cases))} of {len(cases)} cases were seen to fail or warn")


def main() -> int:
    arguments = parse_arguments()
    named = mutants.named() if arguments.sample is None else []
    mechanical = [] if arguments.named else mutants.mechanical(arguments.seed)
    named, mechanical = (
        [mutant for mutant in group if fnmatch.fnmatchcase(mutant.name, arguments.match)]
        for group in (named, mechanical)
    )
    if not named and not mechanical:
        raise SystemExit(f"ci/mutate: no mutant matches {arguments.match}")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(arguments.jobs) as pool:
        shop = Workshop(arguments.build.resolve(), Path(folder), pool)
        if arguments.library:
            return (
                0
                if shop.make_library((named + mechanical)[0], arguments.library.resolve()).compiles
                else 1
            )
        of_named = judge(shop, pool, named, len(named), False, arguments.verbose)
        count = 500 if arguments.sample is None else arguments.sample
        of_mechanical = judge(shop, pool, mechanical, count, True, arguments.verbose)
    if named and arguments.match == "*":
        show_unproven_cases(arguments.build, of_named + of_mechanical)
    if named and mechanical:
        print(f"caught {kills(of_named)} of {len(of_named)} named defects")
    scored = of_mechanical or of_named
    print(f"killed {kills(scored)} of {len(scored)}")
    return 0 if kills(of_named) == len(of_named) and kills(scored) >= arguments.at_least else 1


if __name__ == "__main__":
    sys.exit(main())
