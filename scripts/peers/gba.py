#!/usr/bin/env python3
"""A client of GBA (TS 33.220, TS 24.109) that shares no code with imsue.

It bootstraps with a BSF, and prints the sequence number of the challenge and the B-TID:password for a NAF.
RES, CK and IK come from osmo-auc-gen, and the AES for an AUTS from openssl.
"""

import argparse
import base64
import hashlib
import hmac
import http.client
import re
import subprocess
import urllib.parse
import xml.etree.ElementTree as ElementTree

parser = argparse.ArgumentParser(description=__doc__)
for name in "bsf", "impi", "k", "opc", "naf":
    parser.add_argument(name)
parser.add_argument("--protocol", default="0100000002", help="the Ua security protocol identifier, in hex")
parser.add_argument("--sqn", type=int, default=0, help="the highest sequence number that the USIM has seen")
args = parser.parse_args()
bsf = urllib.parse.urlsplit(args.bsf)


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


def auc(rand, sqn, amf):
    out = subprocess.check_output(["osmo-auc-gen", "-3", "-a", "MILENAGE", "-k", args.k, "-o", args.opc,
                                   "-f", amf.hex(), "-r", rand.hex(), "-s", str(sqn)], text=True)
    return {name: bytes.fromhex(value) for name, value in re.findall(r"^(AUTN|RES|CK|IK):\t(\w+)$", out, re.M)}


def auts(rand):
    """TS 33.102 6.3.3, with f1* and f5* of TS 35.206 4.1."""
    def aes(block):
        return subprocess.check_output(["openssl", "enc", "-aes-128-ecb", "-nopad", "-K", args.k], input=block)

    def rotate(block, octets):
        return block[octets:] + block[:octets]

    opc, sqn = bytes.fromhex(args.opc), args.sqn.to_bytes(6, "big")
    temp = aes(xor(rand, opc))
    out1 = xor(aes(xor(temp, rotate(xor((sqn + bytes(2)) * 2, opc), 8))), opc)
    out5 = xor(aes(xor(rotate(xor(temp, opc), 12), bytes(15) + b"\x08")), opc)
    return xor(sqn, out5[:6]) + out1[8:]


def md5(*parts):
    return hashlib.md5(b":".join(p if isinstance(p, bytes) else p.encode() for p in parts)).hexdigest()


def digest(challenge, password, method, body):
    secret = md5(args.impi, challenge["realm"], password)
    return md5(secret, challenge["nonce"], "00000001", "c0ffee", "auth-int", md5(method, bsf.path, md5(body)))


def get(status, header, **credentials):
    """Returns the parameters of a header of the response, and its body."""
    connection = http.client.HTTPConnection(bsf.netloc, timeout=10)
    fields = ", ".join(f'{name}="{value}"' for name, value in dict(username=args.impi, uri=bsf.path, **credentials).items())
    connection.request("GET", bsf.path, headers={"Authorization": "Digest " + fields})
    response = connection.getresponse()
    body = response.read()
    assert response.status == status, (response.status, body)
    return {name: a or b for name, a, b in re.findall(r'(\w+)=(?:"([^"]*)"|([^, ]+))', response.headers[header])}, body


def answer(challenge, password):
    return dict(realm=challenge["realm"], nonce=challenge["nonce"], algorithm="AKAv1-MD5", qop="auth-int",
                nc="00000001", cnonce="c0ffee", response=digest(challenge, password, "GET", b""))


def usim(challenge):
    nonce = base64.b64decode(challenge["nonce"])
    rand, autn = nonce[:16], nonce[16:32]
    anonymity_key = auc(rand, 0, autn[6:8])["AUTN"][:6]
    sqn = int.from_bytes(xor(autn, anonymity_key), "big")
    vector = auc(rand, sqn, autn[6:8])
    assert vector["AUTN"] == autn, "the MAC is wrong"
    return rand, sqn, vector


challenge, _ = get(401, "WWW-Authenticate", realm=bsf.hostname, nonce="", response="")
rand, sqn, vector = usim(challenge)
if sqn <= args.sqn:
    challenge, _ = get(401, "WWW-Authenticate", auts=base64.b64encode(auts(rand)).decode(), **answer(challenge, b""))
    rand, sqn, vector = usim(challenge)
info, body = get(200, "Authentication-Info", **answer(challenge, vector["RES"]))
assert info["rspauth"] == digest(challenge, vector["RES"], "", body), "rspauth is wrong"

parameters = b"gba-me", rand, args.impi.encode(), args.naf.encode() + bytes.fromhex(args.protocol)
key = hmac.digest(vector["CK"] + vector["IK"], b"\x01" + b"".join(p + len(p).to_bytes(2, "big") for p in parameters), "sha256")
print(sqn, ElementTree.fromstring(body).findtext("{uri:3gpp-gba}btid") + ":" + base64.b64encode(key).decode())
