"""Reads documents from a gpucap daemon or hub."""

from __future__ import annotations

import argparse
import http.client
import json
import re
import ssl
import urllib.parse
from pathlib import Path
from typing import Any, Iterator

from gpucap_slurm import Failure
from gpucap_slurm.settings import read_text

Document = dict[str, Any]

# slurmd ends a health check after 60 seconds.
TIMEOUT_SECONDS = 10
PAGE_SIZE = 10000


def tls_context(settings: argparse.Namespace) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
        if settings.tls_cert:
            context.load_cert_chain(settings.tls_cert, settings.tls_key)
    except OSError as error:
        raise Failure(f"cannot load tls-ca, tls-cert or tls-key: {error}") from error
    return context


def read_token(path: Path) -> str:
    lines = [line.strip() for line in read_text(path).splitlines()]
    tokens = [line for line in lines if line and not line.startswith("#")]
    if len(tokens) != 1 or not re.fullmatch(r"[!-~]+", tokens[0]):
        raise Failure(f"{path} must hold one token and nothing else")
    return tokens[0]


class Daemon:
    """Uses http.client, which follows no redirect and no proxy: the token goes to one place."""

    def __init__(self, settings: argparse.Namespace) -> None:
        self.url: str = settings.url if "://" in settings.url else f"http://{settings.url}"
        self.headers = {}
        if settings.token_file:
            self.headers["Authorization"] = f"Bearer {read_token(Path(settings.token_file))}"
        self.connection: http.client.HTTPConnection
        try:
            parts = urllib.parse.urlsplit(self.url)
            if parts.scheme not in ("http", "https") or not parts.hostname:
                raise ValueError("write it as http://HOST:PORT or https://HOST:PORT")
            if parts.scheme == "https":
                self.connection = http.client.HTTPSConnection(
                    parts.netloc, timeout=TIMEOUT_SECONDS, context=tls_context(settings)
                )
            else:
                self.connection = http.client.HTTPConnection(parts.netloc, timeout=TIMEOUT_SECONDS)
        except (ValueError, http.client.InvalidURL) as error:
            raise Failure(f"'{settings.url}' is not a daemon's URL: {error}") from error
        self.base = parts.path.rstrip("/")

    def get(self, path: str, **query: str | int) -> Document:
        target = self.base + path + (f"?{urllib.parse.urlencode(query)}" if query else "")
        try:
            self.connection.request("GET", target, headers=self.headers)
            reply = self.connection.getresponse()
            body = reply.read()
        except (OSError, http.client.HTTPException) as error:
            raise Failure(
                f"cannot reach {self.url}: {error}; check that gpucapd runs there"
            ) from error
        try:
            document = json.loads(body)
        except ValueError:
            document = None
        if not isinstance(document, dict):
            raise Failure(f"{self.url} does not answer like gpucapd; check the URL")
        if reply.status != 200:
            raise Failure(f"{self.url}{path}: {reply.status} {document.get('detail', '')}")
        return document

    def node(self, name: str) -> Document:
        return self.get(f"/v1/nodes/{urllib.parse.quote(name, safe='')}")

    def items(self, path: str, key: str, **query: str | int) -> Iterator[Document]:
        """The list `key` of a paged document, over all its pages."""
        offset = 0
        while True:
            page = self.get(path, limit=PAGE_SIZE, offset=offset, **query)
            yield from self.member(page, key)
            if page.get("nextOffset", 0) <= offset:
                return
            offset = page["nextOffset"]

    def member(self, document: Document, key: str) -> list[Document]:
        """A missing list must not pass for an empty one, which would take features away."""
        items = document.get(key)
        if not isinstance(items, list):
            raise Failure(f"{self.url} does not answer like gpucapd; check the URL")
        return items
