#!/usr/bin/env python3
"""A BSF and an XCAP server that is its NAF, for one subscriber. README.md describes it."""

import argparse
import base64
import hashlib
import hmac
import os
import re
import socket
import ssl
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.request import parse_http_list, parse_keqv_list
from xml.etree import ElementTree

BSF_NAME = "bsf.lab.test"
SIMSERVS = "{http://uri.etsi.org/ngn/params/xml/simservs/xcap}"


def b64(data):
    return base64.b64encode(data).decode()


def md5(*parts):
    return hashlib.md5(b":".join(p if isinstance(p, bytes) else p.encode() for p in parts)).hexdigest()


def digest(given, password, method, body):
    """The request-digest of RFC 2617 3.2.2.1, with auth-int."""
    a1, a2 = md5(given["username"], given["realm"], password), md5(method, given["uri"], md5(body))
    return md5(a1, given["nonce"], given["nc"], given["cnonce"], "auth-int", a2)


def milenage(*arguments):
    command = ["osmo-auc-gen", "-3", "-a", "milenage", "-k", options.k, "-o", options.opc, "-f", "8000", *arguments]
    return dict(re.findall(r"^([\w. ]+):\t(\S+)$", subprocess.check_output(command, text=True), re.MULTILINE))


def derive(vector, name, protocol):
    """Ks_NAF of TS 33.220 B.3."""
    parameters = b"gba-me", bytes.fromhex(vector["RAND"]), options.impi.encode(), name.encode() + protocol
    text = b"\x01" + b"".join(p + len(p).to_bytes(2, "big") for p in parameters)
    return hmac.digest(bytes.fromhex(vector["CK"] + vector["IK"]), text, "sha256")


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def report(self, event):
        print(event, "from", self.client_address[0], flush=True)

    def credentials(self):
        return parse_keqv_list(parse_http_list(self.headers.get("Authorization", "").removeprefix("Digest ")))

    def reply(self, status, headers=(), body=b""):
        self.send_response(status)
        for name, value in (*headers, ("Content-Length", len(body))):
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def accept(self, given, password, headers=(), body=b""):
        info = f'qop=auth-int, rspauth="{digest(given, password, "", body)}", cnonce="{given["cnonce"]}", nc={given["nc"]}'
        self.reply(200, (*headers, ("Authentication-Info", info)), body)


class BSF(Handler):
    sqn, vector, tmpi = 0, None, None
    vectors = {}  # by B-TID

    def version_string(self):
        return "gba-peer 3gpp-gba-tmpi"

    def do_GET(self):
        given = self.credentials()
        if given.get("username") not in (options.impi, BSF.tmpi):
            self.report("unknown user")
            self.reply(400)
        elif not given["nonce"]:
            self.report("IMPI" if given["username"] == options.impi else "TMPI")
            self.challenge()
        elif "auts" in given and given["response"] == digest(given, "", "GET", b""):
            BSF.sqn = int(milenage("-r", BSF.vector["RAND"], "-A", base64.b64decode(given["auts"]).hex())["SQN.MS"])
            self.report(f"AUTS {BSF.sqn}")
            self.challenge()
        elif given["response"] == digest(given, bytes.fromhex(BSF.vector["RES"]), "GET", b""):
            self.bootstrap(given)
        else:
            self.reply(403)

    def challenge(self):
        BSF.sqn += 32
        BSF.vector = milenage("-r", os.urandom(16).hex(), "-s", str(BSF.sqn))
        nonce = b64(bytes.fromhex(BSF.vector["RAND"] + BSF.vector["AUTN"]))
        self.reply(401, [("WWW-Authenticate", f'Digest realm="{BSF_NAME}", nonce="{nonce}", algorithm=AKAv1-MD5, qop="auth-int"')])

    def bootstrap(self, given):
        btid = f'{b64(bytes.fromhex(BSF.vector["RAND"]))}@{BSF_NAME}'
        BSF.vectors[btid] = BSF.vector
        BSF.tmpi = b64(derive(BSF.vector, BSF_NAME, b"\x01\x00\x00\x01\x00")[:24]) + "@tmpi.bsf.3gppnetwork.org"
        lifetime = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 3600))
        body = f'<BootstrappingInfo xmlns="uri:3gpp-gba"><btid>{btid}</btid><lifetime>{lifetime}</lifetime></BootstrappingInfo>'
        self.accept(given, bytes.fromhex(BSF.vector["RES"]), [("Content-Type", "application/vnd.3gpp.bsf+xml")], body.encode())


class NAF(Handler):
    nonce = os.urandom(16).hex()
    document = ElementTree.Element(SIMSERVS + "simservs")

    def protocol(self):
        """The Ua security protocol identifier of TS 33.220 H.3."""
        if not isinstance(self.connection, ssl.SSLSocket):
            return b"\x01\x00\x00\x00\x02"
        suite = next(c["id"] for c in tls.get_ciphers() if c["name"] == self.connection.cipher()[0])
        return b"\x01\x00\x01" + (suite & 0xFFFF).to_bytes(2, "big")

    def do_GET(self):
        given, name = self.credentials(), self.headers["Host"].rpartition(":")[0]
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        vector = BSF.vectors.get(given.get("username"))
        password = vector and b64(derive(vector, name, self.protocol()))
        if "3gpp-gba" not in self.headers["User-Agent"].split():
            self.reply(403)
        elif not vector or (given["uri"], given["nonce"], given["response"]) != (self.path, NAF.nonce, digest(given, password, self.command, body)):
            self.reply(401, [("WWW-Authenticate", f'Digest realm="3GPP-bootstrapping@{name}", nonce="{NAF.nonce}", qop="auth-int"')])
        elif self.command == "GET":
            self.accept(given, password, body=ElementTree.tostring(NAF.document))
        else:
            NAF.document.append(ElementTree.fromstring(body))
            self.report(f"PUT with {self.protocol().hex()}")
            self.accept(given, password)

    do_PUT = do_GET

    def do_DELETE(self):
        BSF.vectors.clear()
        self.reply(200)


def serve_names(udp):
    """Answers each question for an A record with the peer's own address."""
    while True:
        query, client = udp.recvfrom(512)
        question = query[12 : query.index(0, 12) + 5]
        records = [b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4" + socket.inet_aton(options.address)] if question.endswith(b"\0\1\0\1") else []
        udp.sendto(query[:2] + b"\x81\x80\0\1\0" + bytes([len(records), 0, 0, 0, 0]) + question + b"".join(records), client)


parser = argparse.ArgumentParser(description=__doc__)
for argument in "address", "impi", "k", "opc", "certificate", "key":
    parser.add_argument(argument)
options = parser.parse_args()

tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
tls.load_cert_chain(options.certificate, options.key)
servers = [ThreadingHTTPServer((options.address, port), handler) for port, handler in ((8081, BSF), (8082, NAF), (8443, NAF))]
servers[-1].socket = tls.wrap_socket(servers[-1].socket, server_side=True)
names = socket.socket(type=socket.SOCK_DGRAM)
names.bind((options.address, 53))
for server in servers:
    threading.Thread(target=server.serve_forever, daemon=True).start()
print("ready", flush=True)
serve_names(names)
