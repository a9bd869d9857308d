"""Starts imsue and SIPp in each of their roles."""
import argparse
import json
import re
import sys
from pathlib import Path

from .process import beside, run

ROOT = Path(__file__).resolve().parents[2]
CALLER_PORT, CALLEE_PORT = 5071, 5070
CALLEE = f"127.0.0.1:{CALLEE_PORT}"
SIPP = ["sipp", "-i", "127.0.0.1", "-nostdin", "-buff_size", "4000000"]
SUBSCRIBER = {
    "subscriber.imsi": "001010000000001", "subscriber.msisdn": "+15550000001",
    "subscriber.k": "465b5ce8b199b49faa5f0a2ee238a6bc", "subscriber.opc": "cd63cb71954a9f4e48a5994e37a02baf",
    "network.pcscf": "127.0.0.1:5060", "registration.ipsec": "off", "log.level": "warn",
}
# The SIPp scenarios have no registrar and no TCP.
WITH_SIPP = {"registration.enabled": "false", "network.udp_limit": 0}
NO_MEDIA = {"media.enabled": "false"}

options = argparse.Namespace()  # the command line, which scripts/bench fills in


def imsue(verb, settings):
    return ["./imsue", verb] + [f"--set={key}={value}" for key, value in (SUBSCRIBER | settings).items()]


def core(settings):
    return beside(imsue("core", settings), "core.log", 5060)


def load(name, settings, flags, each_second=None):
    command = imsue("load", settings) + flags.split() + ["--report=report.json"]
    if options.profile:
        command.append(f"--profile={options.profile}/{name}")
    usage = run(command, "load.log", each_second)
    usage.report = json.loads(Path("report.json").read_text())
    for warning in usage.report["warnings"]:
        print(f"  ({name}: {warning})", file=sys.stderr)
    return usage


def through_core(name, settings, flags):
    """Runs a load against the embedded core, and returns the Usage of both."""
    with core(settings) as theirs:
        return load(name, settings, flags), theirs


def sipp_callee():
    return beside(SIPP + ["-sf", ROOT / "scripts/sipp/callee.xml", "-p", CALLEE_PORT, "-mp", 7000], "callee.log", CALLEE_PORT)


def imsue_callee(count):
    settings = {"subscriber.count": count, "network.port": CALLEE_PORT, "network.pcscf": f"127.0.0.1:{CALLER_PORT}", "call.answer_after": "0s"}
    return beside(imsue("run", WITH_SIPP | NO_MEDIA | settings), "callee.log", CALLEE_PORT, settle=0.5)


def imsue_caller(name, rate, calls, hold, settings=NO_MEDIA, flags="", each_second=None):
    """Calls SIPp's callee."""
    settings = WITH_SIPP | {"network.pcscf": CALLEE, "subscriber.count": 1000} | settings
    with sipp_callee():
        return load(name, settings, f"--to sip:+15550002@ims.example.org --rate {rate} --calls {calls} --hold-time {hold}s {flags}", each_second)


def sipp_caller(rate, calls, hold, audio=False, callees=0, each_second=None):
    """Calls whichever callee runs. With callees, it calls that many of imsue's numbers in turn."""
    scenario, flags = (ROOT / "scripts/sipp/caller.xml").read_text(), []
    if callees:
        Path("callees.csv").write_text("SEQUENTIAL\n" + "".join(f"{int(SUBSCRIBER['subscriber.imsi']) + i:015}\n" for i in range(callees)))
        scenario, flags = scenario.replace("INVITE sip:+15550002@", "INVITE sip:[field0]@"), ["-inf", "callees.csv"]
    else:  # SIPp's own RSeq is always 1, so the baseline is spared the regular expression that reads it.
        scenario = re.sub(r"><action>.*?</recv>", "/>", scenario, flags=re.S).replace("[$rseq]", "1")
    if audio:
        Path("audio.alaw").write_bytes((ROOT / "media/codec/clips/speech.alaw").read_bytes())
        scenario = scenario.replace("<pause/>", '<nop><action><exec rtp_stream="audio.alaw,-1,8"/></action></nop><pause/>')
    Path("caller.xml").write_text(scenario)
    flags += ["-r", rate, "-m", calls, "-l", calls, "-d", hold * 1000, "-rtp_threadtasks", 1000]
    flags += ["-timeout", calls // rate + hold + 60, "-timeout_error"]  # a call that has lost a message would wait for ever
    return run(SIPP + ["-sf", "caller.xml", "-p", CALLER_PORT, CALLEE] + flags, "caller.log", each_second)
