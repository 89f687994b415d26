"""The server's peak memory with very many studies, and with one very large one. Needs Linux."""

import argparse
import re
import tempfile
from pathlib import Path

import manypeaks
from benchmarks.service import load
from tests.support.http import fetch
from tests.support.processes import Server


def report(what: str, server: Server) -> None:
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())
    print(f"{what}: {int(kilobytes) * 1024 / 1e6:.0f} MB at the peak", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--studies", type=int, default=1_000)
    parser.add_argument("--trials", type=int, default=1_000_000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        with Server(Path(folder, "many.db")) as server, manypeaks.connect(server.grpc) as client:
            for _ in range(arguments.studies):
                load.grow(load.new_study(client, arguments.algorithm), 100).optima()
            report(f"{arguments.studies:,} studies of 100 trials", server)
        with Server(Path(folder, "large.db")) as server, manypeaks.connect(server.grpc) as client:
            study = load.grow(load.new_study(client, arguments.algorithm), arguments.trials)
            study.optima()
            report(f"one study, run to {arguments.trials:,} trials", server)
            for path in (f"v1/studies/{study.name}/overview", f"dashboard/trials.csv?study={study.name}"):
                assert fetch(f"{server.http}/{path}", timeout=3600).status == 200
            report("the same, then shown in the dashboard and downloaded as CSV", server)
            server.kill()
            server.start_again()
            load.cycle(study)
            report("the same, resumed", server)
            study.retract(1)
            load.cycle(study)
            report("the same, rebuilt after a retraction", server)


if __name__ == "__main__":
    main()
