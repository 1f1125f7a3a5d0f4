"""Runs random machines through legal commands, or into a fault each, and prints a line for each failure.

The status is 1 if a case fails that known.txt does not list, or passes although it is listed.
"""
import argparse
import collections
import functools
import multiprocessing
import pathlib
import signal
import subprocess
import sys

from cases import Generator, has_fault
from judge import Judge
from simulation import CPU_S, one_line, simulate


def run(case):
    """Returns the kinds of failure, each with a description."""
    slow = any(line.startswith("calibrate") for line in case.script)
    try:
        status, answers, rows = simulate(case, (1 if has_fault(case) else 3) + 2 * slow)
    except subprocess.TimeoutExpired:
        return {"hang": "no end within 300 s"}
    if status == -signal.SIGKILL:
        return {"hang": f"no end within {CPU_S} s of CPU time"}
    if status not in (0, 1, 2):
        return {"crash": f"status {status}"}
    if len(answers) != len(case.script) + 2:
        return {"refused": answers[-1].get("error", {}).get("message", "") if answers else ""}
    judge = Judge(case, answers, rows)
    return judge.faulty() if has_fault(case) else judge.healthy_until()


def shrink(case, kind):
    """Drops settings, and a healthy case's lines, for as long as the same kind of failure stays."""
    def fails(other):
        return kind in run(other)

    def without(keys):
        return case._replace(sets={key: value for key, value in case.sets.items() if key not in keys})

    for _ in range(2):
        for index in reversed(range(len(case.script))):
            other = case._replace(script=case.script[:index] + case.script[index + 1:])
            if case.script[index] != "enable" and not has_fault(case) and fails(other):
                case = other
        groups = collections.defaultdict(list)  # a belief goes together with its truth
        for key in case.sets:
            groups["brake" if "brake" in key else key.split(".")[-1]].append(key)
        for keys in groups.values():
            if fails(without(keys)):
                case = without(keys)
    return case


def draw(options, seed):
    generator = Generator(seed, options.calibrated)
    return generator.faulty() if options.faults else generator.healthy()


def try_seed(options, seed):
    case = draw(options, seed)
    if options.shrink:
        case = shrink(case, options.shrink)
    return case, run(case)


def known_failures(options):
    """By seed, the kinds of failure that known.txt lists for this campaign."""
    known = collections.defaultdict(set)
    for line in pathlib.Path(__file__).with_name("known.txt").read_text().splitlines():
        words = line.partition("#")[0].split()
        if words and words[0] == ("faults" if options.faults else "healthy") and not options.calibrated:
            known[int(words[1])].update(words[2:])
    return known


def parse_arguments():
    parser = argparse.ArgumentParser(prog="scripts/campaign.sh", description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--faults", action="store_true", help="inject one fault into each case")
    parser.add_argument("--calibrated", action="store_true", help="start every case with `calibrate`")
    parser.add_argument("--show", action="store_true", help="print each case as a command line")
    parser.add_argument("--shrink", metavar="KIND", help="print the least case that still fails in that way")
    return parser.parse_args()


def main():
    options = parse_arguments()
    known = known_failures(options)
    seeds = range(options.first_seed, options.first_seed + options.count)
    kinds, failed, unexpected = collections.Counter(), 0, 0
    with multiprocessing.Pool() as pool:
        for seed, (case, found) in zip(seeds, pool.imap(functools.partial(try_seed, options), seeds)):
            if options.show or options.shrink:
                print(one_line(case))
            refused = found.pop("refused", None)
            if refused is not None:  # A board may be too slow for the rate that was drawn.
                print(f"{seed} skipped {case.tags}: {refused}", flush=True)
            for kind, text in found.items():
                print(f"{seed} {kind}{' (known)' * (kind in known[seed])} {case.tags}: {text}", flush=True)
            for kind in known[seed] - found.keys():
                print(f"{seed} no longer fails by {kind}; take it out of known.txt", flush=True)
            kinds.update(found.keys())
            failed += bool(found)
            unexpected += found.keys() != known[seed]
    print(f"{len(seeds)} cases, {failed} failed" + "".join(f", {kind} {count}" for kind, count in kinds.most_common()))
    return bool(unexpected)


if __name__ == "__main__":
    sys.exit(main())
