"""Plant one fault at a time in the source, and list those that no test notices.

    python tools/mutate.py qmap/zoning/classes.py --tests tests/zoning
    python tools/mutate.py qmap/imaging qmap/zoning --sites 0:200

A fault swaps one operator inside a function. The tests run once, to learn which lines each reaches.
Each fault is then made in the memory of a forked process (so not on Windows), which runs the tests
that reach its line, quickest first, until one fails. No file is changed.
"""

import argparse
import ast
import gc
import os
import random
import resource
import signal
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

_MOST_BYTES = 3 * 2**30  # a fault may ask for an array of any size
SWAPS: dict[type, type] = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult},
    **{ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.Gt, ast.GtE: ast.Lt, ast.Eq: ast.NotEq},
    **{ast.BitAnd: ast.BitOr, ast.And: ast.Or, ast.Or: ast.And},
}


@dataclass(frozen=True)
class Site:
    """An operator that can be swapped."""

    path: Path
    tree: ast.Module
    node: Any

    def swap(self) -> None:
        """Swap it in the syntax tree."""
        if isinstance(self.node, ast.Compare):
            self.node.ops[0] = SWAPS[type(self.node.ops[0])]()
        else:
            self.node.op = SWAPS[type(self.node.op)]()

    def __str__(self) -> str:
        return (
            f"{os.path.relpath(self.path)}:{self.node.lineno} {ast.unparse(self.node)[:90].strip()}"
        )


@dataclass(frozen=True)
class Trial:
    """A test, its processor time, and the lines that it reaches.

    A ``cold`` one reaches them through results that the tests cache, so those are made anew.
    """

    item: pytest.Item
    seconds: float
    lines: set[tuple[str, int]]
    cold: bool = False


def sites_of(path: Path) -> list[Site]:
    """List the sites in the functions of a module."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    bodies = [one.body for one in ast.walk(tree) if isinstance(one, ast.FunctionDef)]
    nodes = dict.fromkeys(node for body in bodies for line in body for node in ast.walk(line))
    operators = {node: getattr(node, "ops", [getattr(node, "op", None)])[0] for node in nodes}
    return [Site(path, tree, node) for node, one in operators.items() if type(one) in SWAPS]


def _codes(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from _codes(inner)


def _passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False))


class Mutator:
    """A pytest plugin that takes over the running of the tests."""

    def __init__(self, sites: list[Site], seconds: float) -> None:
        self.sites, self.seconds = sites, seconds
        self.files = {str(site.path) for site in sites}
        self.caches: list[Any] = []
        self.functions: dict[tuple[str, int, str], list[FunctionType]] = defaultdict(list)

    def _traced(self, item: pytest.Item) -> Trial:
        lines = set()

        def trace(frame: FrameType, event: str, _: object) -> Any:
            if frame.f_code.co_filename not in self.files:
                return None
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace

        start = time.process_time()
        threading.settrace(trace)
        sys.settrace(trace)
        passed = _passes(item)
        sys.settrace(None)
        threading.settrace(None)
        if not passed:
            pytest.exit(f"{item.nodeid} fails with no fault planted")
        return Trial(item, time.process_time() - start, lines)

    def _survey(self, items: list[pytest.Item]) -> list[Trial]:
        """Run every test, and list them with the quickest first."""
        trials, users, fillers = [], [], []
        for item in items:
            before = [cache.cache_info() for cache in self.caches]
            trial = self._traced(item)
            after = [cache.cache_info() for cache in self.caches]
            if [one.misses for one in before] != [one.misses for one in after]:
                fillers.append(trial)
                trial = self._traced(item)
            trials.append(trial)
            users += [trial] * (before != after)
        lines = {line for trial in fillers for line in trial.lines}
        cold = [replace(trial, lines=lines, cold=True) for trial in users]
        fill = min((trial.seconds for trial in fillers), default=0)
        return sorted(trials + cold, key=lambda trial: trial.seconds + fill * trial.cold)

    def _noticed(self, site: Site, trials: list[Trial]) -> bool:
        """Plant a fault in this process, and say whether a test fails in the time allowed."""
        site.swap()
        for code in _codes(compile(site.tree, str(site.path), "exec")):
            for function in self.functions[code.co_filename, code.co_firstlineno, code.co_name]:
                function.__code__ = code
        is_warm = True
        for trial in trials:
            if time.process_time() + trial.seconds > self.seconds:
                break
            if trial.cold and is_warm:
                is_warm = False
                for cache in self.caches:
                    cache.cache_clear()
            if not _passes(trial.item):
                return True
        return False

    def _verdict(self, site: Site, trials: list[Trial]) -> str:
        span = {(str(site.path), n) for n in range(site.node.lineno, site.node.end_lineno + 1)}
        trials = [trial for trial in trials if span & trial.lines]
        if not trials:
            return "unreached"
        if not (child := os.fork()):
            try:
                resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
                signal.setitimer(signal.ITIMER_PROF, 3 * self.seconds + 5)  # ends an endless loop
                os._exit(self._noticed(site, trials))
            finally:
                os._exit(2)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return {0: "survived", 1: "killed"}.get(status, "crashed")

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        """Try every site, and print each that was not killed."""
        if session.testsfailed:
            pytest.exit("the tests cannot be collected")
        modules = [one for name, one in sys.modules.items() if name.startswith("tests.")]
        values = (value for module in modules for value in vars(module).values())
        self.caches = [value for value in values if hasattr(type(value), "cache_clear")]
        trials = self._survey(session.items)
        for one in gc.get_objects():
            if type(one) is FunctionType and (code := one.__code__).co_name != "<lambda>":
                self.functions[code.co_filename, code.co_firstlineno, code.co_name].append(one)
        gc.freeze()
        counts: Counter[str] = Counter()
        for site in self.sites:
            counts[verdict := self._verdict(site, trials)] += 1
            if verdict != "killed":
                print(f"{counts.total():4} {verdict} {site}", flush=True)
        print(dict(counts))
        return True


def main() -> int:
    """Read the command line, and run."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("source", nargs="+", type=Path, help="modules or folders")
    parser.add_argument("--tests", nargs="+", help="default: the folders of the same names")
    parser.add_argument("--sites", default=":", help="START:STOP in the shuffled sites")
    parser.add_argument("--seed", default="0", help="of the shuffle")
    parser.add_argument("--seconds", type=float, default=5, help="of tests for each fault")
    parser.add_argument("--again", type=Path, help="an earlier output: try only what it lists")
    given = parser.parse_args()
    paths = [path for one in given.source for path in sorted(one.rglob("*.py")) or [one]]
    sites = [site for path in paths for site in sites_of(path.resolve())]
    # A site's place in the order depends on its text alone, so edits elsewhere keep a sample.
    sites.sort(key=lambda site: random.Random(given.seed + ast.unparse(site.node)).random())
    chosen = sites[slice(*(int(end) if end else None for end in given.sites.split(":")))]
    if given.again:
        listed = {
            line.split(maxsplit=2)[-1] for line in given.again.read_text().split("\n") if line
        }
        chosen = [site for site in chosen if str(site) in listed]
    print(f"{len(chosen)} of {len(sites)} sites", flush=True)
    tests = given.tests or sorted({f"tests/{one.parts[1]}" for one in given.source})
    options = ["-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
    return pytest.main([*options, *tests], [Mutator(chosen, given.seconds)])


if __name__ == "__main__":
    sys.exit(main())
