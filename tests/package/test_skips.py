"""CI fails on a skip that it does not expect."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from support import tools

CASES = """
import pytest

def test_listed():
    pytest.skip("needs root")

def test_in_the_body():
    pytest.importorskip("nonesuch")

@pytest.mark.skipif(True, reason="by a mark")
def test_marked():
    pass
"""
NEEDS = """
import pytest
from support import needs

needs.PROBES["/dev/full"] = needs.PROBES["fork"] = lambda: False
needs.PROBES["sh"] = lambda: True

@pytest.mark.needs("sh")
def test_met():
    pass

@pytest.mark.needs("sh", "/dev/full")
def test_missing_on_macos():
    assert False

@pytest.mark.needs("fork")
@pytest.mark.needs("sh")
def test_missing_on_windows_alone():
    assert False

@pytest.mark.needs("nonesuch")
def test_misspelt():
    pass
"""


def summary(root, ci, code):
    shutil.copy(root / "tests/conftest.py", ".")
    variables = os.environ | {"CI": ci, "PYTHONPATH": str(root / "tests")}
    command = (sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors")
    options = ("-o", "markers=needs")
    return tools.run(*command, *options, env=variables, code=code).stdout


@pytest.mark.parametrize(
    ("ci", "outcome"), [("", "4 skipped in"), ("true", "1 failed, 1 skipped, 2 errors in")]
)
def test_only_ci_fails_an_unlisted_skip(root, ci, outcome):
    Path("test_cases.py").write_text(CASES)
    Path("test_module.py").write_text("import pytest; pytest.importorskip('nonesuch')")
    said = summary(root, ci, code=1 if ci else 0)
    assert outcome in said
    assert "NOT TESTED, 1 case(s): needs root" in said


def test_ci_skips_only_for_a_need_that_the_system_is_known_to_lack(root):
    Path("test_needs.py").write_text(NEEDS)
    outcomes = {"win32": "2 skipped, 1 error in", "darwin": "1 skipped, 2 errors in"}
    said = summary(root, "true", code=1)
    assert f"1 passed, {outcomes.get(sys.platform, '3 errors in')}" in said
    assert "'nonesuch' is no need that we know" in said
