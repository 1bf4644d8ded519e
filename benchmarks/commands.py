"""Whole commands on the example, each in a new process and with nothing kept on disk."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.ratio import Ratio, timed
from gmweb import Study


def _seconds(*arguments: str | Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command, env = [sys.executable, "-m", "gmweb", *arguments], os.environ | {"GMWEB_CACHE": folder}
        return timed(lambda: subprocess.run(command, env=env, capture_output=True, check=True))


def measure() -> list[Ratio]:
    """The least of three interleaved rounds. `gmweb run` is timed once."""
    weights, validate = np.min(
        [[_seconds(own, "example") for own in ("weights", "validate")] for _ in range(3)], axis=0
    )
    with tempfile.TemporaryDirectory() as folder:
        Study().save(study := Path(folder) / "example.gmweb")
        run = _seconds("run", study, "--out", Path(folder) / "results")
    return [
        Ratio("gmweb validate example / gmweb weights example", validate, weights, 2),
        Ratio("gmweb run on the example / gmweb weights example", run, weights),
    ]
