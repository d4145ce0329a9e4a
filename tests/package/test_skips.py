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


@pytest.mark.parametrize(
    ("ci", "outcome"), [("", "4 skipped in"), ("true", "1 failed, 1 skipped, 2 errors in")]
)
def test_only_ci_fails_an_unlisted_skip(root, ci, outcome):
    shutil.copy(root / "tests/conftest.py", ".")
    Path("test_cases.py").write_text(CASES)
    Path("test_module.py").write_text("import pytest; pytest.importorskip('nonesuch')")
    variables = os.environ | {"CI": ci, "PYTHONPATH": str(root / "tests")}
    command = (sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors")
    assert outcome in tools.run(*command, env=variables, code=1 if ci else 0).stdout
