"""The package's rate beside the command's, or its peak memory in MiB on a population of terms."""

import argparse
import itertools
import random
import re
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import lamnf

RUNS = 5


def population(rounds: int) -> None:
    """Composes two of 1,000 terms at random, and puts a result that is small enough in the place of a third."""
    rng = random.Random(0)
    first = list(itertools.islice(lamnf.random_terms(size=20, closed=True), 1000))
    terms = first.copy()
    for _ in range(rounds):
        place = rng.randrange(len(terms))
        try:
            result = rng.choice(terms)(rng.choice(terms)).normalise(gas=1000, max_size=500)
        except lamnf.Stopped:
            result = first[place]
        assert isinstance(result, lamnf.Term)
        terms[place] = result
    print(int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024)


def rates(command: str, name: str, candidates: list[lamnf.Term]) -> None:
    results = lamnf.normalise_all(candidates, gas=100_000, max_size=10_000)
    terms = [term for term, result in zip(candidates, results, strict=True) if isinstance(result, lamnf.Term)]
    texts = [term.format() for term in terms]
    batch = "\n".join(texts).encode()
    ways: list[Callable[[], object]] = [
        lambda: subprocess.run([command, "nf", "--quiet"], input=batch, capture_output=True, check=True),
        lambda: [term.normalise() for term in terms],
        lambda: lamnf.normalise_all(terms),
        lambda: [str(lamnf.parse(text).normalise()) for text in texts],
        lambda: lamnf.normalise_all(texts, to="debruijn"),
    ]
    times: list[list[float]] = [[] for _ in ways]
    for _, (way, seconds) in itertools.product(range(RUNS), list(zip(ways, times, strict=True))):
        start = time.perf_counter()
        kept = way()
        seconds.append(time.perf_counter() - start)
        del kept
    own, *others = map(statistics.median, times)
    print(f"| {name} | {len(terms) / own:,.0f} a second |", *(f"{own / other:.0%} |" for other in others))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--command", metavar="PATH")
    choice.add_argument("--population", metavar="ROUNDS", type=int)
    arguments = parser.parse_args()
    if arguments.command is None:
        population(arguments.population)
        return
    print("| terms | the command | `normalise` | `normalise_all` | `parse`, `normalise` and `str` | texts |")
    print("| --- | --- | --- | --- | --- | --- |")
    rates(arguments.command, "closed, of 30 bits", list(lamnf.closed_terms(30)))
    rates(arguments.command, "random, of 50 nodes", list(itertools.islice(lamnf.random_terms(size=50), 30_000)))


if __name__ == "__main__":
    main()
