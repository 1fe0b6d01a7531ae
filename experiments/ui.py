"""`mlflow ui` with its telemetry off. Arguments are passed on, such as --port 5001."""

import subprocess
import sys

from experiments.harness.output.tracking import silence_telemetry

if __name__ == "__main__":
    silence_telemetry()
    try:
        sys.exit(subprocess.call([sys.executable, "-m", "mlflow", "ui", *sys.argv[1:]]))
    except KeyboardInterrupt:
        sys.exit(130)
