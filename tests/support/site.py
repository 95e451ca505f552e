"""A static site on loopback that can be made to misbehave."""

import gzip
import hashlib
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Site:
    """`files` maps a path to its content, or to a function that is given the request handler."""

    def __init__(self, tls=None):
        self.files = {}
        self.requests = []
        self.etags = True
        self.gzip = False
        self.stopping = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.site = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def add_folder(self, folder):
        for path in folder.rglob("*.*"):
            self.files["/" + path.relative_to(folder).as_posix().removesuffix("index.html")] = path.read_bytes()

    def downloads(self):
        return [path for path, status, _ in self.requests if status == 200]

    def stop(self):
        self.stopping.set()
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server.site
        path = self.path.partition("?")[0]
        content = site.files.get(path)
        with suppress(ConnectionError):
            if callable(content):
                content(self)
            elif content is not None:
                self.serve(content)
            elif path + "/" in site.files:
                self.reply(301, Location=path + "/")
            else:
                self.reply(404)

    do_POST = do_PUT = do_DELETE = do_HEAD = do_GET

    def serve(self, content):
        site = self.server.site
        body = content if isinstance(content, bytes) else content.encode()
        headers = {"ETag": f'"{hashlib.sha1(body).hexdigest()}"'} if site.etags else {}
        if site.etags and self.headers.get("If-None-Match") == headers["ETag"]:
            self.reply(304, **headers)
        elif site.gzip and "gzip" in self.headers.get("Accept-Encoding", ""):
            self.reply(200, gzip.compress(body), Content_Encoding="gzip", **headers)
        else:
            self.reply(200, body, **headers)

    def reply(self, status, body=b"", **headers):
        self.server.site.requests.append((self.path, status, self.headers))
        self.send_response(status)
        for name, value in {"Content_Length": len(body), "Content_Type": "text/plain", **headers}.items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
