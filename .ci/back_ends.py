"""Holds the AArch64 back end to that for x86-64: back_ends.py X86_COMMAND AARCH64_COMMAND FILE..."""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

MOST_POINTS = 1.0
MOST_GROWTH = 1.5
TRACE = re.compile(r"^machine code: (\w+)\n(?:side )?trace from (\S+): .*\n((?:  .*\n)+)", re.MULTILINE)
LINKS = re.compile(r"Link\(\d+\)")


@dataclass
class Run:
    answer: tuple[str, str, int]
    native_percent: float
    traces: dict[str, bytes]
    """The code of each trace, by what it does."""


def run(command: str, file: str) -> Run:
    flags = ["nf", "--json", "--stats", "--dump", "--no-powers", "--to", "size", file]
    done = subprocess.run(shlex.split(command) + flags, capture_output=True, text=True, check=True, timeout=300)
    record = json.loads(done.stdout)
    traces = {start + LINKS.sub("", body): bytes.fromhex(code) for code, start, body in TRACE.findall(done.stderr)}
    percent = 100 * record["stats"]["native_steps"] / record["steps"]
    return Run((record["status"], record["result"], record["steps"]), percent, traces)


def x86_instructions(code: bytes) -> int:
    """Padding is left out."""
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(code)
        command = ["objdump", "-D", "-b", "binary", "-m", "i386:x86-64", "--no-show-raw-insn", file.name]
        listing = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    return len(re.findall(r"^ +\w+:\t(?!nop)", listing, re.MULTILINE))


def main(x86_command: str, arm_command: str, *files: str) -> int:
    faults = []
    print("| workload | native on x86-64 | on AArch64 | traces in common | instructions | worst trace |")
    for file in files:
        x86, arm = run(x86_command, file), run(arm_command, file)
        common = x86.traces.keys() & arm.traces.keys()
        counts = [(len(arm.traces[trace]) // 4, x86_instructions(x86.traces[trace])) for trace in common]
        whole = sum(ours for ours, _ in counts) / max(1, sum(theirs for _, theirs in counts))
        worst = max((ours / theirs for ours, theirs in counts), default=0)
        shares = f"{x86.native_percent:.2f}% | {arm.native_percent:.2f}%"
        print(f"| {Path(file).stem} | {shares} | {len(common)} of {len(x86.traces)} | {whole:.2f}× | {worst:.2f}× |")
        if x86.answer != arm.answer:
            faults.append(f"{file}: {x86.answer} on x86-64, and {arm.answer} on AArch64")
        if abs(x86.native_percent - arm.native_percent) > MOST_POINTS:
            faults.append(f"{file}: the shares of native steps differ")
        if worst > MOST_GROWTH or (x86.native_percent > 0 and not common):
            faults.append(f"{file}: a trace is too long, or none could be compared")
    print("\n".join(faults), file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
