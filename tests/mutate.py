"""Changes one operator, constant or statement at a time, and lists what the tests let through.

It works on a copy of the installed package. Arguments narrow it to files whose names hold them.
"""

import ast
import copy
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import qft_plugin

TESTS = Path(__file__).parent.absolute()
PROVIDERS = ["providers", "judge/test_primality.py", "compare/test_compare.py"]
KEYS = ["audit/test_rsa.py", "generate/test_rsa.py"]
TARGETS = {
    "_providers/base.py": PROVIDERS,
    "_providers/screen.py": PROVIDERS,
    "_providers/trial_division.py": PROVIDERS,
    "_providers/rqft.py": PROVIDERS,
    "_providers/miller_rabin.py": PROVIDERS,
    "_random.py": PROVIDERS,
    "_bounds.py": ["judge/test_primality.py"],
    "_judge/budget.py": ["search/test_among.py"],
    "_search/progression.py": ["generate/test_constraints.py", "generate/test_ranges.py"],
    "_search/form.py": ["generate/test_constraints.py", "generate/test_ranges.py"],
    "_judge/rounds.py": ["judge/test_primality.py", "search/test_record.py", "judge/test_floor.py"],
    "_judge/judge.py": [
        "judge/test_primality.py",
        "judge/test_plugins.py",
        "compare/test_compare.py",
    ],
    "_judge/checked.py": [
        "judge/test_plugins.py",
        "judge/test_optional_methods.py",
        "judge/test_primality.py",
    ],
    "_engines/gmp.py": ["engines/test_arithmetic.py", "generate/test_primes.py", "-k", "gmpy2"],
    "_rsa.py": KEYS,
    "_audit/rsa.py": KEYS,
    "_generate/rsa.py": KEYS[::-1],
}
PAIRS = [
    (ast.Lt, ast.LtE),
    (ast.Gt, ast.GtE),
    (ast.Eq, ast.NotEq),
    (ast.Is, ast.IsNot),
    (ast.In, ast.NotIn),
    (ast.And, ast.Or),
    (ast.Add, ast.Sub),
    (ast.Mult, ast.FloorDiv),
    (ast.LShift, ast.RShift),
]
SWAPS = dict(PAIRS) | {b: a for a, b in PAIRS}


def variants(node):
    """The node's fields, each time with one change."""
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        yield {"value": not node.value if isinstance(node.value, bool) else node.value + 1}
    elif isinstance(node, ast.Compare):
        for i, op in enumerate(node.ops):
            yield {"ops": [*node.ops[:i], SWAPS[type(op)](), *node.ops[i + 1 :]]}
    elif type(getattr(node, "op", None)) in SWAPS:
        yield {"op": SWAPS[type(node.op)]()}
    elif isinstance(node, ast.If):
        yield {"test": ast.Constant(False)}


def mutants(source):
    tree = ast.parse(source)
    for node in list(ast.walk(tree)):
        for change in variants(node):
            before, shown = copy.copy(vars(node)), ast.unparse(node).partition("\n")[0]
            vars(node).update(change)
            after = ast.unparse(node).partition("\n")[0]
            yield f"{node.lineno}: {shown} -> {after}", ast.unparse(tree)
            vars(node).update(before)


def passes(folder, tests):
    arguments = [str(TESTS / x) if (TESTS / x).exists() else x for x in tests]
    environment = os.environ | {"PYTHONPATH": folder, "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", *arguments]
    try:
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=40)
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0


def main():
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "qft_plugin")
        shutil.copytree(qft_plugin.__path__[0], package, ignore=shutil.ignore_patterns("*.pyc"))
        for name, tests in TARGETS.items():
            if sys.argv[1:] and not any(part in name for part in sys.argv[1:]):
                continue
            if not passes(folder, tests):
                sys.exit(f"the tests of {name} fail without a mutation")
            source, results = (package / name).read_text(), []
            for description, mutant in mutants(source):
                (package / name).write_text(mutant)
                results.append(passes(folder, tests))
                if results[-1]:
                    print(f"  survives: {name}:{description}", flush=True)
            (package / name).write_text(source)
            print(f"{name}: {sum(results)} of {len(results)} survive", flush=True)


if __name__ == "__main__":
    main()
