"""The worked example runs as the docs say."""

import os
import subprocess
import sys

from harness import PATIENCE_S, ROOT, mbsim

EXAMPLES = ROOT / "examples"


def test_the_example_master_reads_its_plant_with_a_clean_audit():
    done = mbsim("run", EXAMPLES / "plant.json", "--strict", "--", EXAMPLES / "master.py", "{pty}")
    assert done.stdout == "gas: 3\ninputs: 5\n"


def test_the_examples_own_tests_pass():
    done = subprocess.run([sys.executable, "-m", "pytest", "examples"], cwd=ROOT, text=True,
                          env={**os.environ, "PYTHONPATH": "python"}, capture_output=True,
                          timeout=PATIENCE_S)
    assert done.returncode == 0 and "6 passed" in done.stdout, done.stdout + done.stderr
