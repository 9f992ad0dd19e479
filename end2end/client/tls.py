"""HTTPS on loopback under a private CA: a front for the panel, and a receiver of its events."""

import http.client
import queue
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

Delivery = tuple[bytes, dict[str, str]]


def issue_certificate(folder: Path) -> None:
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    for rest in [
        "-subj /CN=Test-CA -addext keyUsage=keyCertSign -keyout ca.key -out ca.pem",
        "-subj /CN=loopback -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
        " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem",
    ]:
        subprocess.run(f"{request} {rest}".split(), cwd=folder, check=True, capture_output=True)


class Handler(BaseHTTPRequestHandler):
    def body(self) -> bytes:
        return self.rfile.read(int(self.headers.get("Content-Length", 0)))

    def log_message(self, format: str, *args: object) -> None:
        pass


def serve(folder: Path, handler: type[Handler]) -> str:
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "cert.pem", folder / "key.pem")
    server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"https://127.0.0.1:{server.server_port}"


def front(folder: Path, panel: str) -> str:
    class Front(Handler):
        def do_GET(self) -> None:
            upstream = http.client.HTTPConnection(panel.removeprefix("http://"))
            upstream.request(self.command, self.path, self.body(), dict(self.headers))
            answer = upstream.getresponse()
            self.send_response(answer.status)
            self.send_header("Content-Type", answer.headers["Content-Type"])
            self.end_headers()
            self.wfile.write(answer.read())

        do_POST = do_GET

    return serve(folder, Front)


def receiver(folder: Path, deliveries: queue.Queue[Delivery]) -> str:
    class Receiver(Handler):
        def do_POST(self) -> None:
            deliveries.put((self.body(), dict(self.headers)))
            self.send_response(204)
            self.end_headers()

    return serve(folder, Receiver)
