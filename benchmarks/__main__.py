"""Run every benchmark, one after another."""

import pkgutil
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import is_small

if __name__ == "__main__":
    flags = ["--small"] if is_small(__doc__) else []
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name not in ("__main__", "harness"):
            subprocess.run([sys.executable, "-m", f"benchmarks.{module.name}", *flags], check=True)
