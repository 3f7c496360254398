"""A web server on this machine that plays GEO, and misbehaves on request."""

import gzip
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np


@contextmanager
def serving(files, faults=()):
    """Yields the address and the list of requests. Each fault spoils one request, in order."""
    faults, requests = list(faults), []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            fault, body = faults.pop(0) if faults else None, files.get(self.path)
            if fault == "silent":
                self.rfile.read(1)  # until the client gives up
                return
            time.sleep(0.6 * (fault == "slow"))
            status = fault if isinstance(fault, int) else 404 if body is None else 200
            body = {"html": b"<html>Prove that you are human</html>", "wrong": b"x" * 99}.get(fault, body or b"")
            self.send_response(status)
            if fault in ("endless", "trickle"):
                self.end_headers()
                with suppress(OSError):  # until the client gives up
                    for _ in range(500):
                        self.wfile.write(bytes(10**5 if fault == "endless" else 1))
                        time.sleep(0.02 * (fault == "trickle"))
                return
            if fault in ("encoded", "encoded again"):
                self.send_header("Content-Encoding", "gzip")
                body = gzip.compress(body) if fault == "encoded again" else body
            if fault != "cut unannounced":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(body[: len(body) // 2] if fault in ("cut", "cut unannounced") else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


COUNTS = np.random.default_rng(0).poisson(20, (90, 5))


def as_table(values):
    lines = ["\t".join(["gene", *"abcdefgh"[: values.shape[1]]])]
    lines += ["\t".join([f"g{row}", *map(str, cells)]) for row, cells in enumerate(values)]
    return gzip.compress("\n".join([*lines, ""]).encode())


def series(accession, *names, values=COUNTS, more=""):
    """The files of a made-up series, by their paths on the server. `more` holds further lines of its SOFT file."""
    home = f"/series/GSE{accession[3:-3]}nnn/{accession}"
    soft = f"^SERIES = {accession}\n!Series_title = A test\n!Series_geo_accession = {accession}\n"
    for name in names:
        soft += f"!Series_supplementary_file = ftp://ftp.ncbi.nlm.nih.gov/geo{home}/suppl/{name}\n"
    files = {f"{home}/suppl/{name}": as_table(values) for name in names}
    return files | {f"{home}/soft/{accession}_family.soft.gz": gzip.compress((soft + more).encode())}
