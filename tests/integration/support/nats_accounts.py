"""A NATS operator, its accounts and their users' .creds files, as the tool nsc would make them."""

import base64
import binascii
import json
import os
import time

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

PREFIXES = {"operator": 14 << 3, "account": 0, "user": 20 << 3, "seed": 18 << 3}
NO_LIMITS = dict.fromkeys(("subs", "data", "payload"), -1)
JETSTREAM = dict.fromkeys(("mem_storage", "disk_storage", "streams", "consumer"), -1)


def nkey(data):
    checksum = binascii.crc_hqx(data, 0).to_bytes(2, "little")
    return base64.b32encode(data + checksum).decode().rstrip("=")


def base64url(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Key:
    def __init__(self, kind):
        self.kind = kind
        secret, prefix = os.urandom(32), PREFIXES[kind]
        self.private = Ed25519PrivateKey.from_private_bytes(secret)
        public = self.private.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw)
        self.public = nkey(bytes([prefix]) + public)
        self.seed = nkey(bytes([PREFIXES["seed"] | prefix >> 5, (prefix & 31) << 3]) + secret)

    def certify(self, other, **claims):
        """The JWT in which this key vouches for the other."""
        header = {"typ": "JWT", "alg": "ed25519-nkey"}
        body = {"iat": int(time.time()), "iss": self.public, "sub": other.public}
        body["nats"] = {"type": other.kind, "version": 2, **claims}
        signed = ".".join(base64url(json.dumps(part).encode()) for part in (header, body))
        return f"{signed}.{base64url(self.private.sign(signed.encode()))}"


def write_operator(folder):
    """Writes a server's settings with one JetStream account. Returns them and a user's .creds."""
    operator, system, account, user = map(Key, ("operator", "account", "account", "user"))
    limits = NO_LIMITS | {"conn": -1}
    accounts = {
        system.public: operator.certify(system, limits=limits),
        account.public: operator.certify(account, limits=limits | JETSTREAM),
    }
    settings = {"operator": operator.certify(operator), "system_account": system.public}
    settings |= {"resolver": "MEMORY", "resolver_preload": accounts}
    folder.mkdir(exist_ok=True)
    (folder / "operator.conf").write_text(json.dumps(settings, indent=1))
    parts = {"NATS USER JWT": account.certify(user, **NO_LIMITS), "USER NKEY SEED": user.seed}
    blocks = [
        f"-----BEGIN {name}-----\n{text}\n------END {name}------\n" for name, text in parts.items()
    ]
    (folder / "user.creds").write_text("\n".join(blocks))
    return folder / "operator.conf", folder / "user.creds"
