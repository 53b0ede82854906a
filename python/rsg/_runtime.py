"""Connects to the Go half of the package.

That is a library in this process. A Go runtime cannot survive a fork (golang/go#15538), so a child
that was forked after the library was loaded starts a helper process, and sends that a copy of its data.
"""

import ctypes
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

_LIBRARY = Path(__file__).with_name("librsg.so")


class _Runtime:
    def __init__(self) -> None:
        self.lock = threading.RLock()  # a finaliser may make a call in the midst of another
        self.library: ctypes.CDLL | None = None
        self.owner: int | None = None  # the process that began to load the library
        self.helper: subprocess.Popen[bytes] | None = None
        self.control: socket.socket | None = None

    def serve(self, end: socket.socket) -> bool:
        """Hands over one end of a socket pair, and reports whether the server shares our memory."""
        with end:
            if self.owner not in (None, os.getpid()):
                socket.send_fds(self.find_helper(), [b"."], [end.fileno()])
                return False
            self.find_library().rsg_serve(end.detach())
            return True

    def find_library(self) -> ctypes.CDLL:
        if self.library is None:
            with self.lock:
                self.owner = os.getpid()
                self.library = ctypes.CDLL(str(_LIBRARY))
        return self.library

    def find_helper(self) -> socket.socket:
        with self.lock:
            if self.control is None or self.helper is None or self.helper.poll() is not None:
                self.control, theirs = socket.socketpair()
                paths = ascii([os.fspath(entry) for entry in sys.path])
                script = f"import sys; sys.path[:] = {paths}; from rsg._runtime import help_parent; help_parent()"
                with theirs:  # in a session of its own, it does not get the terminal's Ctrl-C
                    self.helper = subprocess.Popen(
                        [sys.executable, "-c", script],
                        stdin=theirs.fileno(),
                        stdout=subprocess.DEVNULL,
                        start_new_session=True,
                    )
            return self.control

    def forget_parent(self) -> None:
        if self.control is not None:
            self.control.close()
        self.lock, self.control = threading.RLock(), None


_runtime = _Runtime()
os.register_at_fork(after_in_child=_runtime.forget_parent)


def connect() -> tuple[socket.socket, bool]:
    """Returns a stream for one request, and whether arrays can be lent by their addresses."""
    ours, theirs = socket.socketpair()
    return ours, _runtime.serve(theirs)


def help_parent() -> None:
    """Serves each socket that arrives on standard input, until that is closed."""
    control = socket.socket(fileno=0)
    control.setblocking(True)
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        _runtime.serve(socket.socket(fileno=descriptors[0]))
    os._exit(0)
