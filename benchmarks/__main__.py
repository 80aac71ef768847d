"""Runs the `main` of each benchmark module that is named, or of all. Each gets a process of its own."""

import subprocess
import sys
import time

BENCHMARKS = (
    "dynamic_programming",
    "driving_hours",
    "reading",
    "driving",
    "matrices",
    "matrices_beside_peers",
    "planning",
    "dispatching",
    "service",
    "addresses",
    "workers",
    "beside_vroom",
    "schedules",
    "traffic",
    "search",
    "studies",
)


def run(name: str) -> bool:
    print(f"\n## {name}\n\n| What | Measured | Target | |\n|---|---|---|---|", flush=True)
    started = time.monotonic()
    status = subprocess.call([sys.executable, "-c", f"from benchmarks.{name} import main; main()"])
    print(f"\n{'Failed after' if status else 'Took'} {(time.monotonic() - started) / 60:.1f} min.", flush=True)
    return status == 0


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        raise SystemExit(f"Unknown: {', '.join(unknown)}. The benchmarks are: {', '.join(BENCHMARKS)}.")
    if failed := [name for name in sys.argv[1:] or BENCHMARKS if not run(name)]:
        raise SystemExit(f"Failed: {', '.join(failed)}.")
