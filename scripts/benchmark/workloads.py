"""The workloads. Each is a function that returns its figures by name."""
import contextlib
import os
import re
import statistics
import subprocess
import urllib.request
from pathlib import Path
from unittest import mock

from .process import beside, cpu_so_far, datagrams_sent
from .programs import NO_MEDIA, ROOT, core, imsue, imsue_callee, imsue_caller, load, options, sipp_callee, sipp_caller, through_core

EACH_ITS_ADDRESS = {"network.local_ip": "127.64.0.0/10"}
PLAIN_UDP = {"registration.ipsec": "off", "network.udp_limit": 0}
# The default is auto, with which a run that fell back to plain SIP would pass unnoticed.
ESP = {"registration.ipsec": "required"}

WORKLOADS = {}
LONG = ["million", "soak"]


def workload(function):
    WORKLOADS[function.__name__.replace("_", "-")] = function
    return function


def size(full, short):
    return short if options.short else full


def named(prefix, figures):
    return {f"{prefix}: {name}": value for name, value in figures.items()}


def delay(usage, name, percentile):
    return usage.report["delays"][name][percentile + "_ms"]


def sipp_to_sipp(*args, **keywords):
    with sipp_callee():
        return sipp_caller(*args, **keywords)


def registered(name, count, rate, settings=None):
    flags = f"--register-only --register-rate {rate} --duration {size('5s', '100ms')}"
    return through_core(name, {"subscriber.count": count} | (settings or {}), flags)


@workload
def secured():
    ues, register_rate, calls = size(10000, 2000), 1000, size(20000, 2000)

    def costs(name, settings):
        """Returns the µs of CPU for a registration and for a call. The second run differs from the first by its calls alone."""
        settings = settings | NO_MEDIA | {"subscriber.count": ues}
        idle = registered(f"{name}-register", ues, register_rate, settings)[0]
        busy = through_core(f"{name}-calls", settings, f"--register-rate {register_rate} --rate 500 --calls {calls} --hold-time 500ms")[0]
        return {"a registration": idle.cpu / ues * 1e6, "a call": (busy.cpu - idle.cpu) / calls * 1e6}

    plain, esp, figures = costs("plain", PLAIN_UDP), costs("secured", ESP), {}
    for what in plain:
        figures |= named(what, {"plain UDP, µs of CPU": plain[what], "ESP and TCP, µs of CPU": esp[what], "ESP and TCP to plain UDP": esp[what] / plain[what]})
    return figures


@workload
def calls():
    count = size(120000, 27000)  # for longer than the 32 s that an INVITE transaction lingers
    theirs, ours = sipp_to_sipp(3000, count, 1), imsue_caller("calls", 3000, count, 1)
    return {
        "SIPp, µs of CPU a call": theirs.cpu / count * 1e6, "imsue, µs of CPU a call": ours.cpu / count * 1e6,
        "calls per CPU second, imsue to SIPp": theirs.cpu / ours.cpu, "SIPp, MB": theirs.rss, "imsue, MB": ours.rss,
    }


@workload
def batching():
    count, figures = size(60000, 24000), {}
    for name, flags in {"batched": "", "unbatched": "--no-batching"}.items():
        ours = imsue_caller(name, 3000, count, 1, flags=flags)
        figures |= named(name, {
            "µs of CPU a call": ours.cpu / count * 1e6, "median set-up time, ms": delay(ours, "session_setup_time", "p50"),
            "median disconnect delay, ms": delay(ours, "session_disconnect_delay", "p50"), "median lag, ms": ours.report["generator"]["lag"]["p50_ms"],
        })
    return figures


@workload
def callee():
    rate, ues = 2000, 4000  # so that no UE has two calls at once
    count = rate * size(40, 9)

    def answered_by(program):
        with program as usage:
            sipp_caller(rate, count, 1, callees=ues)
        return usage

    theirs, ours = answered_by(sipp_callee()), answered_by(imsue_callee(ues))
    return {
        "SIPp, µs of CPU a call": theirs.cpu / count * 1e6, "imsue, µs of CPU a call": ours.cpu / count * 1e6,
        "calls per CPU second, imsue to SIPp": theirs.cpu / ours.cpu, "SIPp, MB": theirs.rss, "imsue, MB": ours.rss,
    }


@workload
def rtp():
    hold = size(20, 7)

    def per_packet(run):
        """Returns the µs of CPU for a packet while all streams are up, and with the start and the calls counted in."""
        before, samples = datagrams_sent(), []
        whole = run(lambda pid: samples.append((cpu_so_far(pid), datagrams_sent()))).cpu / (datagrams_sent() - before - 12 * 1000)
        (cpu_from, packets_from), (cpu_to, packets_to) = samples[size(4, 3)], samples[size(18, 7)]
        return (cpu_to - cpu_from) / (packets_to - packets_from) * 1e6, whole * 1e6

    theirs = per_packet(lambda sample: sipp_to_sipp(500, 1000, hold, audio=True, each_second=sample))
    figures = {"SIPp, µs of CPU a packet": theirs[0], "SIPp, the same over the whole run": theirs[1]}
    for name, settings in {"one address": {}, "an address each": EACH_ITS_ADDRESS}.items():
        ours = per_packet(lambda sample: imsue_caller("rtp", 500, 1000, hold, settings | {"media.timeout": "0s"}, each_second=sample))
        figures |= named(name, {
            "µs of CPU a packet": ours[0], "the same over the whole run": ours[1],
            "packets per CPU second, imsue to SIPp": theirs[0] / ours[0], "that ratio over the whole run": theirs[1] / ours[1],
        })
    return figures


@workload
def audio():
    count, hold, figures = size(2000, 1000), size(30, 5), {}
    for name, each in {"one address": False, "an address each": True}.items():
        far = {"subscriber.count": count, "subscriber.imsi": "001010000002001", "subscriber.msisdn": "+15550002001", "api.listen": "off",
               "registration.rate": 2000, "network.port": 5062, "network.local_ip": "127.32.0.0/16" if each else "127.0.0.3"}
        near = {"subscriber.count": count, "network.local_ip": "127.64.0.0/16" if each else "127.0.0.2"}
        with core({"subscriber.count": 4000}), beside(imsue("run", far), "run.log", 5062, settle=size(3, 1.5)) as answering:
            ours = load("audio", near, f"--register-rate 2000 --to +15550002001 --to-count {count} --rate 400 --calls {count} --hold-time {hold}s")
        media, generator = ours.report["media"], ours.report["generator"]
        figures |= named(name, {
            "packets received": media["packets_received"], "packets lost": media["packets_lost"], "streams one-way": media["one_way"],
            "caller, % of a core": ours.cpu / hold * 100, "callee, % of a core": answering.cpu / hold * 100,
            "pacing error p50, ms": generator["pacing_error"]["p50_ms"], "pacing error p99, ms": generator["pacing_error"]["p99_ms"],
            "jitter p99, ms": media["jitter"]["p99_ms"], "descriptors": ours.descriptors,
        })
    return figures


def registration_figures(name, count, rate, settings=None):
    ours, theirs = registered(re.sub(r"\W+", "-", name), count, rate, settings)
    return named(f"{count} UEs, {name}, {rate} a second", {
        "MB": ours.rss, "descriptors": ours.descriptors, "µs of CPU a UE": ours.cpu / count * 1e6,
        "delay p99, ms": delay(ours, "registration_request_delay", "p99"), "the core, MB": theirs.rss,
    })


@workload
def register():
    return (
        registration_figures("AKA", size(100000, 15000), 3000)
        | registration_figures("ESP", size(20000, 2000), 500, EACH_ITS_ADDRESS | ESP)
        | registration_figures("ESP, all over UDP", size(20000, 6000), 2000, EACH_ITS_ADDRESS | ESP | {"network.udp_limit": 0})
    )


@workload
def million():
    return registration_figures("AKA", size(1000000, 25000), 2000)


@workload
def held():
    few, many, hold = size(10000, 3000), size(60000, 12000), size(25, 4)

    def kilobytes(run):  # the difference leaves out what a process needs for no call
        return (run(many).rss - run(few).rss) / (many - few) * 1000

    return {
        "SIPp, kB a held call": kilobytes(lambda count: sipp_to_sipp(3000, count, hold)),
        "imsue, kB a held call": kilobytes(lambda count: imsue_caller("held", 3000, count, hold)),
    }


def growth(what, counts, run):
    """Compares what each further UE or call costs in two steps. Differences leave out what the process needs for none."""
    with mock.patch.dict(os.environ, GOGC="25"):  # the usual 64 MB of garbage would be as large as a step
        small, medium, large = ((count, run(count)) for count in counts)

    def step(start, end):
        added = end[0] - start[0]
        return {"µs of CPU": (end[1].cpu - start[1].cpu) / added * 1e6, "kB": (end[1].rss - start[1].rss) / added * 1000}

    first, second = step(small, medium), step(medium, large)
    return (
        named(f"each {what} from {small[0]} to {medium[0]}", first)
        | named(f"each {what} from {medium[0]} to {large[0]}", second)
        | named("the second step to the first", {"CPU": second["µs of CPU"] / first["µs of CPU"], "memory": second["kB"] / first["kB"]})
    )


@workload
def scale_ues():
    return growth("UE", size([20000, 60000, 100000], [6000, 12000, 18000]), lambda count: registered("scale-ues", count, 3000)[0])


@workload
def scale_calls():
    return growth("call", size([20000, 40000, 60000], [5000, 10000, 15000]), lambda count: imsue_caller("scale-calls", 3000, count, size(25, 5)))


@workload
def lab():
    script, folder = ROOT / "scripts/lab/kamailio-ims", Path("lab").resolve()
    subprocess.run([script, "up", folder], check=True, stdout=subprocess.DEVNULL)
    try:
        settings = EACH_ITS_ADDRESS | {"subscriber.count": size(1000, 100), "network.pcscf": "127.0.10.1:5060"}
        ours = load("lab", settings, f"--register-rate 50 --rate 25 --calls {size(500, 50)} --hold-time {size(21, 3)}s --hold-share 10%")
    finally:
        subprocess.run([script, "down", folder], check=True, stdout=subprocess.DEVNULL)
    return {
        "UEs registered": ours.report["registrations"]["succeeded"], "calls that succeeded": ours.report["calls"]["succeeded"],
        "most calls at once": max(interval["concurrent"] for interval in ours.report["timeline"]["intervals"]),
        "post-dial delay p99, ms": delay(ours, "session_request_delay", "p99"),
    }


@workload
def soak():
    samples = []

    def sample(_):
        with contextlib.suppress(OSError), urllib.request.urlopen("http://127.0.0.1:8080/metrics") as page:
            samples.append({name: float(value) for name, value in re.findall(r"^(\w+) (\S+)$", page.read().decode(), re.M)})

    settings = {"subscriber.count": 1000}
    with core(settings):
        ours = load("soak", settings, f"--rate 100 --duration {size('20m', '20s')} --hold-time 3s --hold-share 10% --reregister-rate 10", sample)
    figures, tenth = {"calls that succeeded": ours.report["calls"]["succeeded"]}, len(samples) // 10
    for name, metric, unit in [("MB", "process_resident_memory_bytes", 1e6), ("goroutines", "go_goroutines", 1),
                               ("descriptors", "process_open_fds", 1), ("timers", "imsue_timers", 1)]:
        for when, part in {"second tenth of the run": samples[tenth:2 * tenth], "ninth tenth": samples[-2 * tenth:-tenth]}.items():
            figures[f"{name}, {when}"] = statistics.median(s[metric] for s in part) / unit
    return figures
