#!/usr/bin/env python3
"""A core whose limit is known. See README.md in this folder."""
import collections
import re
import socket
import sys
import time

address, method, limit, excess = sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4]
SDP = ("v=0\r\no=- 1 1 IN IP4 {0}\r\ns=-\r\nc=IN IP4 {0}\r\nt=0 0\r\n"
       "m=audio 40000 RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\n").format(address)

server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
server.bind((address, 5060))
taken = collections.deque()  # the times of the last second's requests
verdicts = {}  # by Via, so that a retransmission fares as its request did


def header(request, name):
    return re.search("^%s: .*\r\n" % name, request, re.M)[0]


def respond(request, source, status, extra="", body=""):
    to = header(request, "To")
    if "tag=" not in to:
        to = to.rstrip() + ";tag=core\r\n"
    copied = "".join(header(request, name) for name in ("Via", "From", "Call-ID", "CSeq"))
    response = "SIP/2.0 %s\r\n%s%s%sContent-Length: %d\r\n\r\n%s" % (status, copied, to, extra, len(body), body)
    server.sendto(response.encode(), source)


def admits(request):
    via, now = header(request, "Via"), time.monotonic()
    if via not in verdicts:
        while taken and taken[0] < now - 1:
            taken.popleft()
        verdicts[via] = len(taken) < limit
        if verdicts[via]:
            taken.append(now)
    return verdicts[via]


print("ready", flush=True)
while True:
    data, source = server.recvfrom(65535)
    request = data.decode()
    kind = request.split()[0]
    removes = re.search(r"expires(=|: )0\b", request, re.I)
    if kind == method and not removes and not admits(request):
        if excess == "503":
            respond(request, source, "503 Service Unavailable")
    elif kind == "REGISTER":
        respond(request, source, "200 OK", header(request, "Contact"))
    elif kind == "INVITE":
        respond(request, source, "200 OK", "Contact: <sip:b@%s>\r\nContent-Type: application/sdp\r\n" % address, SDP)
    elif kind != "ACK":
        respond(request, source, "200 OK")
