import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "examples" / "data"


@pytest.fixture(scope="session")
def command():
    """Runs the command that scripts/test built, and returns its output, parsed if that is JSON."""
    program = os.environ.get("RSG_COMMAND")
    if not program:
        pytest.skip("RSG_COMMAND does not name the command")

    def run(*words):
        output = subprocess.run([program, *map(str, words)], check=True, capture_output=True, text=True).stdout
        return [json.loads(line) for line in output.splitlines()] if "--json" in words else output

    return run


def regression(n=300, d=4, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, d))
    return x, 1 + x @ np.arange(d) + rng.standard_t(3, n)


def pinball(residuals, tau, weights=None):
    return np.average(residuals * (tau - (residuals < 0)), weights=weights)
