"""A stand-in for SRA on the loopback interface, from which the real `prefetch` downloads."""

import hashlib
import json
import os
import re
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


def write_sra(mates: Sequence[str], destination: Path) -> None:
    """Pack the text of one or two FASTQ files as a .sra file."""
    destination.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        names = [f"{mate}.fastq" for mate in range(1, len(mates) + 1)]
        for mate, (name, text) in enumerate(zip(names, mates, strict=True), start=1):
            Path(scratch, name).write_text(re.sub(r"(?m)^(@read\d+)$", rf"\1/{mate}", text))
        Path(scratch, "settings.mkfg").write_text(_settings("http://127.0.0.1:9"))
        for command in (
            ["latf-load", "--quality", "PHRED_33", "-p", "ILLUMINA", "-o", "run", *names],
            ["kar", "--force", "--create", str(destination.absolute()), "--directory", "run"],
        ):
            environment = os.environ | {"NCBI_SETTINGS": f"{scratch}/settings.mkfg"}
            subprocess.run(command, cwd=scratch, env=environment, check=True, capture_output=True)


class Archive(ThreadingHTTPServer):
    """Serves the .sra files of a folder to tools that run with `environment`."""

    def __init__(self, folder: Path, settings_file: Path) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder = folder
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.downloads: list[str] = []
        settings_file.write_text(_settings(self.url))
        self.environment = {"NCBI_SETTINGS": str(settings_file), "no_proxy": "127.0.0.1"}

    def content_of(self, run: str) -> bytes | None:
        path = self.folder / f"{run}.sra"
        return path.read_bytes() if run.isalnum() and path.is_file() else None


@contextmanager
def serving(folder: Path) -> Iterator[Archive]:
    with (
        tempfile.TemporaryDirectory() as scratch,
        Archive(folder, Path(scratch, "settings.mkfg")) as archive,
    ):
        threading.Thread(target=archive.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield archive
        finally:
            archive.shutdown()


def _settings(url: str) -> str:
    settings = {
        "/LIBS/GUID": "00000000-0000-4000-8000-000000000000",
        # Otherwise the tools ask the network's metadata address which cloud they are in.
        "/libs/cloud/provider": "none",
        "/libs/cloud/report_instance_identity": "false",
        "/http/proxy/enabled": "false",
    }
    for repository in ("main", "protected"):
        for protocol in ("SDL.2", "CGI"):
            settings[f"/repository/remote/{repository}/{protocol}/resolver-cgi"] = f"{url}/sdl"
    return "".join(f'{key} = "{value}"\n' for key, value in settings.items())


class _Handler(BaseHTTPRequestHandler):
    server: Archive
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self) -> None:
        """Answer as NCBI's locator does: where each run is, its size and its checksum."""
        query = self.rfile.read(int(self.headers["Content-Length"])).decode()
        found = [self._locate(run) for run in re.findall(r"acc=(\w+)", query)]
        self._send(200, json.dumps({"version": "2", "result": found}).encode())

    def do_GET(self) -> None:
        run = self.path.rpartition("/")[2].partition("?")[0]
        content = self.server.content_of(run)
        if content is None:
            return self._send(404, b"")
        if self.command == "GET":
            self.server.downloads.append(run)
        if wanted := re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", "")):
            first, last = int(wanted[1]), min(int(wanted[2] or len(content)), len(content) - 1)
            return self._send(
                206, content[first : last + 1], f"bytes {first}-{last}/{len(content)}"
            )
        return self._send(200, content)

    do_HEAD = do_GET

    def log_message(self, *arguments: object) -> None:
        """Keep the terminal for the workflow's progress."""

    def _locate(self, run: str) -> dict[str, object]:
        content = self.server.content_of(run)
        if content is None:
            return {"bundle": run, "status": 404, "msg": "No data at given location.region"}
        file = {
            "object": f"srapub|{run}",
            "type": "sra",
            "name": run,
            "accession": run,
            "size": len(content),
            "md5": hashlib.md5(content, usedforsecurity=False).hexdigest(),
            "modificationDate": "2020-01-01T00:00:00Z",
            "locations": [
                {"service": "ncbi", "region": "be-md", "link": f"{self.server.url}/{run}"}
            ],
        }
        return {"bundle": run, "status": 200, "msg": "ok", "files": [file]}

    def _send(self, status: int, body: bytes, content_range: str = "") -> None:
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Accept-Ranges", "bytes")
        if content_range:
            self.send_header("Content-Range", content_range)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)
