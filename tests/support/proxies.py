"""Real nginx and tinyproxy on loopback, with their default settings."""

import contextlib
import shutil
import socket
import tempfile
from pathlib import Path

from tests.support.processes import Process, free_port, wait_until
from tests.support.programs import missing

#: Loopback, written so that clients send it to a proxy. A server without tokens needs `--allow-host` for it.
DISGUISED_LOOPBACK = "127.1"


class _Proxy(Process):
    """It listens from the moment that it is made. `_command` writes its settings into the folder."""

    def __init__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="proxy-")
        for attempts_left in (2, 1, 0):  # another test may take the port first
            self.port = free_port()
            if self._launch():
                return
            assert attempts_left, self.log

    def _launch(self):
        super().__init__(self._command(Path(self._folder.name)))
        wait_until(lambda: self.process.poll() is not None or _listens(self.port))
        return self.process.poll() is None

    def start_again(self):
        """After `kill` or `stop`, on the same port."""
        self._log.close()
        assert self._launch(), self.log

    def __exit__(self, *_):
        super().__exit__()
        self._folder.cleanup()


class Nginx(_Proxy):
    """A reverse proxy for the server at an http:// or grpc:// address. Clients connect to its `url`.

    `settings` are further directives, such as "proxy_read_timeout 1s;".
    """

    def __init__(self, upstream, settings=""):
        self._upstream, self._settings = upstream, settings
        super().__init__()
        self.url = f"{upstream.partition(':')[0]}://127.0.0.1:{self.port}"

    def _command(self, folder):
        protocol, passing = ("http2", "grpc") if self._upstream.startswith("grpc") else ("", "proxy")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (folder / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid {folder}/pid; events {{}}
            http {{
                access_log off; {"".join(f"{kind}_temp_path {folder}/temp; " for kind in kinds)}
                server {{
                    listen 127.0.0.1:{self.port} {protocol}; {self._settings}
                    location / {{ {passing}_pass {self._upstream}; }}
                }}
            }}""")
        return [_program("nginx", "nginx-light"), "-e", "stderr", "-c", folder / "nginx.conf"]


class Tinyproxy(_Proxy):
    """A forward proxy. Give clients its `environment`, and addresses that have been through `disguised`."""

    def __init__(self, settings=""):
        self._settings = settings
        super().__init__()
        url = f"http://127.0.0.1:{self.port}"
        variables = {"http_proxy": url, "https_proxy": url, "grpc_proxy": url, "no_proxy": ""}
        self.environment = variables | {name.upper(): text for name, text in variables.items()}

    def _command(self, folder):
        settings = folder / "tinyproxy.conf"
        settings.write_text(f"Port {self.port}\nListen 127.0.0.1\nLogLevel Error\n{self._settings}\n")
        return [_program("tinyproxy", "tinyproxy-bin"), "-d", "-c", settings]


def disguised(url):
    return url.replace("127.0.0.1", DISGUISED_LOOPBACK)


def _program(name, package):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return found or missing(f"needs the program {name} (Debian package {package})")


def _listens(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False
