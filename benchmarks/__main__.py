"""`python -m benchmarks [--slow] [SUBJECT...]` prints each figure beside its peer, as Markdown."""

import argparse
import contextlib
import importlib
import pkgutil
import subprocess
import sys

import benchmarks


def print_figures(subject: str, slow: bool) -> None:
    module = importlib.import_module(f"benchmarks.{subject}")
    if not hasattr(module, "measure") or (getattr(module, "SLOW", False) and not slow):
        return
    # Standard output becomes a page of the manual, so what a library prints must stay out of it.
    with contextlib.redirect_stdout(sys.stderr):
        figures = module.measure()
    print(f"## {subject}\n\n{(module.__doc__ or '').strip()}\n")
    print("| Figure | Measured | Target | Peer, in the same run |\n|---|---|---|---|")
    for figure in figures:
        target = figure.target + (" **missed**" if figure.missed else "")
        value = f"{figure.value:,.0f}" if abs(figure.value) >= 100 else f"{figure.value:.3g}"
        print(f"| {figure.what} | {value} {figure.unit} | {target} | {figure.peer} |")
    print(flush=True)


def main() -> int:
    known = [entry.name for entry in pkgutil.iter_modules(benchmarks.__path__) if entry.name != "__main__"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("subjects", nargs="*", metavar="SUBJECT", help=f"any of: {', '.join(known)}")
    parser.add_argument("--slow", action="store_true", help="also run the studies that take minutes")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.here:
        print_figures(arguments.subjects[0], arguments.slow)
        return 0
    # A process for each subject, so that one's memory and threads never count against the next.
    slow = ["--slow"] if arguments.slow or arguments.subjects else []
    command = [sys.executable, "-m", "benchmarks", "--here", *slow]
    return max(abs(subprocess.call([*command, subject])) for subject in arguments.subjects or known)


if __name__ == "__main__":
    sys.exit(main())
