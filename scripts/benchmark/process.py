"""Runs a process, and says what it has used. A process that fails ends the benchmark."""
import contextlib
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Usage:
    cpu: float = 0  # seconds, user and system
    rss: float = 0  # MB, at its peak
    descriptors: int = 0
    report: dict = None

    def take(self, rusage):
        self.cpu, self.rss = rusage.ru_utime + rusage.ru_stime, rusage.ru_maxrss * 1024 / 1e6


def start(command, log):
    with open(log, "w") as out:
        return subprocess.Popen([str(word) for word in command], stdin=subprocess.DEVNULL, stdout=out, stderr=out)


def fail(process, log):
    sys.exit(f"bench: {' '.join(process.args)} failed:\n{Path(log).read_text()[-3000:]}")


def run(command, log, each_second=None):
    """Runs a command to its end, and returns its Usage."""
    process, usage = start(command, log), Usage()
    while True:
        pid, status, rusage = os.wait4(process.pid, os.WNOHANG)
        if pid:
            break
        with contextlib.suppress(OSError):
            usage.descriptors = max(usage.descriptors, len(os.listdir(f"/proc/{process.pid}/fd")))
        if each_second:
            each_second(process.pid)
        time.sleep(1 if each_second else 0.25)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        fail(process, log)
    usage.take(rusage)
    return usage


@contextlib.contextmanager
def beside(command, log, port, settle=0.2, stop=signal.SIGKILL):
    """Runs a peer that listens on a UDP port, and yields a Usage that is filled in afterwards."""
    process, usage = start(command, log), Usage()
    while not subprocess.run(["ss", "-Hlun", f"sport = {port}"], check=True, capture_output=True).stdout:
        if process.poll() is not None:
            fail(process, log)
        time.sleep(0.05)
    time.sleep(settle)
    try:
        yield usage
    finally:
        if process.poll() is not None:
            fail(process, log)
        os.kill(process.pid, stop)
        usage.take(os.wait4(process.pid, 0)[2])
        process.returncode = 0


def cpu_so_far(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def datagrams_sent():
    names, values = (line.split() for line in Path("/proc/net/snmp").read_text().splitlines() if line.startswith("Ip:"))
    return int(values[names.index("InDelivers")])
