"""Imports pandas once, then forks a process for each run and holds it to its limits.

It never reads code or data, so a fork inherits nothing from earlier runs. It takes one-byte commands on
stdin (r: run, k: kill the run) and writes a line of JSON to stdout when it is ready and when a run has ended.
"""

import gc
import json
import os
import resource
import select
import signal
import sys
import traceback
from contextlib import suppress

import confine
import run

TICK_SECONDS = 0.01
MAX_THREADS = 256
MAX_FILES = 10_000


def report(**facts: object) -> None:
    os.write(1, json.dumps(facts).encode() + b"\n")


def read_status(pid: int) -> dict[str, int]:
    """The numbers in /proc/PID/status, with sizes in kB. Empty where there is no /proc."""
    with suppress(OSError), open(f"/proc/{pid}/status", "rb") as file:
        lines = (line.split() for line in file)
        return {words[0][:-1].decode(): int(words[1]) for words in lines if words[1:] and words[1].isdigit()}
    return {}


def find_overrun(status: dict[str, int], memory_bytes: int, sandboxed: bool) -> str | None:
    used = 1024 * sum(status.get(key, 0) for key in ("RssAnon", "RssShmem", "VmPTE", "VmSwap"))
    if sandboxed:
        # The sandbox's only writable folder lives in memory.
        folder = os.statvfs(".")
        used += (folder.f_blocks - folder.f_bfree) * folder.f_frsize
        if folder.f_files - folder.f_ffree > MAX_FILES:
            return "files"
    if status.get("Threads", 0) > MAX_THREADS:
        return "threads"
    return "memory" if used > memory_bytes else None


def watch(pid: int, lifeline: int, memory_bytes: int, sandboxed: bool) -> str | None:
    """Returns when the run is over or must be, with the limit that it broke."""
    while True:
        readable, _, _ = select.select([0, lifeline], [], [], TICK_SECONDS)
        status = read_status(pid)
        # Once its first thread has ended, a process no longer shows its memory.
        if readable or (status and "VmSize" not in status):
            return None
        if overrun := find_overrun(status, memory_bytes, sandboxed):
            return overrun


def become_run(settings: dict, address_space: int) -> None:
    os.setpgid(0, 0)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    connections = run.connect(settings["socket"])
    limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_NOFILE: 256, resource.RLIMIT_FSIZE: settings["memoryBytes"]}
    if address_space:
        # Allocators reserve far more than they use, so this only turns away requests that could never be met.
        limits[resource.RLIMIT_AS] = address_space + 2 * settings["memoryBytes"] + 4 * 2**30
    for kind, limit in limits.items():
        with suppress(ValueError):  # The server's own limit is lower.
            resource.setrlimit(kind, (limit, limit))
    if settings["sandboxed"]:
        confine.filter_system_calls()
    run.serve(connections)


def supervise(settings: dict) -> None:
    own = read_status(os.getpid())
    untouched = os.stat(".").st_ctime_ns
    lifeline, held_by_run = os.pipe()
    pid = os.fork()
    if pid == 0:
        try:
            become_run(settings, 1024 * own.get("VmSize", 0))
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(held_by_run)
    overrun = watch(pid, lifeline, settings["memoryBytes"] + 1024 * own.get("RssAnon", 0), settings["sandboxed"])
    for target in (pid, -pid):
        with suppress(OSError):
            os.kill(target, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    os.close(lifeline)
    # Files are the one thing that a run can leave behind, and a sandbox that has had any is not used again.
    report(overrun=overrun, status=status, clean=os.stat(".").st_ctime_ns == untouched and not os.listdir("."))


def main() -> None:
    settings = json.loads(sys.argv[1])
    # With no handler, the first process of a PID namespace takes no signal from inside it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if settings["sandboxed"]:
        confine.shield_this_process()
    run.warm_up()
    gc.freeze()
    report(ready=True)
    while command := os.read(0, 1):
        if command == b"r":
            supervise(settings)


main()
