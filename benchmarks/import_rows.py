"""The CPU time of an import against the number of rows: python -m benchmarks.import_rows [FORMAT...]"""

import random
import sys
import tempfile
import time
from pathlib import Path

import openpyxl

import manypeaks

PARAMETERS = {"a": (0, 1), "b": (0, 1), "c": (0, 1), "gas": {"choices": ["Ar", "N2"]}}


def write(path: Path, count: int) -> None:
    rng = random.Random(1)
    rows = [[*PARAMETERS, "value", "sample"]]
    for row in range(count):
        rows.append(
            [rng.random(), rng.random(), rng.random(), rng.choice(["Ar", "N2"]), rng.random(), f"S{row}"]
        )
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return
    book = openpyxl.Workbook(write_only=True)
    worksheet = book.create_sheet()
    for row in rows:
        worksheet.append(row)
    book.save(path)


def measure(kind: str, count: int) -> tuple[float, float]:
    """Seconds to import into a new SQLite file, the service's share included, and to import again."""
    with tempfile.TemporaryDirectory() as folder, manypeaks.connect(Path(folder, "bench.db")) as client:
        write(path := Path(folder, f"rows.{kind}"), count)
        study = client.create_study("import", PARAMETERS, 100, seed=1)
        start = time.process_time()
        added = study.import_file(path).added
        middle = time.process_time()
        known = study.import_file(path).known
        assert added == known == count
        return middle - start, time.process_time() - middle


def main() -> None:
    print("| format | rows | import, s | µs a row | the same file again, s |\n|---|---|---|---|---|")
    for kind in sys.argv[1:] or ["csv", "xlsx"]:
        measure(kind, 10)  # loads the modules
        for count in (10_000, 100_000):
            first, again = measure(kind, count)
            print(
                f"| {kind} | {count:,} | {first:.1f} | {1e6 * first / count:.0f} | {again:.1f} |", flush=True
            )


if __name__ == "__main__":
    main()
