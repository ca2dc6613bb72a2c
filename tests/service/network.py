"""A network between two loopback ports, with the faults of real ones."""

import contextlib
import socket
import threading
import time


class Link:
    """Forwards a port of its own to `port`, which may be changed for later connections.

    While it is `cut`, it swallows everything. Once a request holds the bytes `breaks_after`, it delivers that
    request, and closes every connection unanswered until `mend`. `pause` is the time for each 64 kB sent.
    """

    def __init__(self, port):
        self.port, self.cut, self.pause, self.breaks_after, self._broken = port, False, 0.0, None, False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def mend(self):
        self.breaks_after, self._broken = None, False

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self.port))
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink):
        with contextlib.suppress(OSError), source:
            while (data := source.recv(65536)) and not self._broken:
                if self.breaks_after and self.breaks_after in data:
                    self._broken = True
                if not self.cut:
                    sink.sendall(data)
                time.sleep(self.pause * len(data) / 65536)
            sink.shutdown(socket.SHUT_RDWR)
