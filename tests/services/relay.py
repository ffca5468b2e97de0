"""A bad network between two loopback ports."""

import contextlib
import socket
import threading
import time


class Relay:
    def __init__(self, target_port):
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.drops_left = 0  # new connections to hang up on, as an overloaded sshd does
        self.arrivals = []
        self.bytes_sent = 0
        self._ends = []
        self._silenced = set()
        threading.Thread(target=self._accept, daemon=True).start()

    @property
    def is_carrying(self):
        return any(end.fileno() >= 0 for end in self._ends)

    def cut(self):
        """Breaks the open connections."""
        ends, self._ends = self._ends, []
        for end in ends:
            _hang_up(end)

    def silence(self):
        """The open connections lose every packet from now on, and neither side is told."""
        self._silenced.update(self._ends)

    def close(self):
        _hang_up(self._listener)
        self.cut()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                self.arrivals.append(time.monotonic())
                if self.drops_left > 0:
                    self.drops_left -= 1
                    near.close()
                    continue
                far = socket.create_connection(self._target)
                for end in (near, far):  # before `cut` can close them
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._ends += [near, far]
                for source, sink in ((near, far), (far, near)):
                    threading.Thread(
                        target=self._pump, args=(source, sink, source is near), daemon=True
                    ).start()

    def _pump(self, source, sink, counted):
        with contextlib.suppress(OSError):
            while data := source.recv(2**16):
                if source not in self._silenced:
                    self.bytes_sent += counted * len(data)
                    sink.sendall(data)
        if source not in self._silenced:
            _hang_up(sink)


def _hang_up(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
