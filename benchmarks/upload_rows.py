"""What a large or a wasteful upload costs the server, and the other calls that it answers meanwhile.

python -m benchmarks.upload_rows
"""

import contextlib
import json
import random
import statistics
import tempfile
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

import manypeaks
from tests.support.processes import Server

MIB = 2**20
HEADER = b"x0,x1,x2,x3,value\n"


def results(count):
    rng = random.Random(1)
    return (
        HEADER + "".join(",".join(str(rng.random()) for _ in range(5)) + "\n" for _ in range(count)).encode()
    )


def post(url, content):
    try:
        with urllib.request.urlopen(url, content) as reply:
            return json.load(reply)
    except urllib.error.HTTPError as refusal:
        return json.load(refusal)


def watched(server, other, url, content):
    """The reply, and a row's figures. Meanwhile another study is read again and again."""
    process, waits, own, child = psutil.Process(server.process.pid), [], 0, 0
    with ThreadPoolExecutor(1) as pool:
        started, reply = time.perf_counter(), pool.submit(post, url, content)
        while not reply.done():
            before = time.perf_counter()
            other.trials()
            waits.append(time.perf_counter() - before)
            own = max(own, process.memory_info().rss)
            with contextlib.suppress(psutil.NoSuchProcess):
                child = max([child, *(each.memory_info().rss for each in process.children())])
            time.sleep(0.05)
    median, longest = 1000 * statistics.median(waits), 1000 * max(waits)
    seconds = time.perf_counter() - started
    return (
        reply.result(),
        f"{seconds:.1f} | {own / MIB:.0f} | {child / MIB:.0f} | {median:.0f}, {longest:.0f}",
    )


def main():
    uploads = {"100 rows": results(100), "100,000 rows": results(100_000)}
    uploads["31 MiB of one short row"] = HEADER + b"1,1,1,1,1\n" * (31 * MIB // 10)
    print("| upload | step | s | server, MiB | child, MiB | other calls: median and longest, ms |")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "uploads.db")) as server,
        manypeaks.connect(server.http) as client,
    ):
        other = client.create_study("other", [(0, 1)], 1)
        for number, (title, content) in enumerate(uploads.items()):
            client.create_study(f"s{number}", [(0, 1)] * 4, 1)
            url = f"{server.http}/dashboard/studies/s{number}/import"
            reply, figures = watched(server, other, url, content)
            print(f"| {title} | {'refused' if 'error' in reply else 'preview'} | {figures} |", flush=True)
            if "digest" in reply:
                reply, figures = watched(server, other, f"{url}?confirm={reply['digest']}", content)
                assert reply["stored"] == content.count(b"\n") - 1
                print(f"| {title} | store | {figures} |", flush=True)


if __name__ == "__main__":
    main()
