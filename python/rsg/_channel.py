"""Makes a request of the Go half. The Go package internal/bridge describes the exchange."""

import contextlib
import json
import socket
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rsg import _errors, _runtime

# Signals are handled at least this often, in seconds, even if another thread took them.
_POLL = 0.1

# A cancelled run is awaited for so long. After that a thread keeps its arrays until it has ended.
_GRACE = 0.3


class _Channel:
    def __init__(self) -> None:
        self.socket, self.shared = _runtime.connect()
        self.socket.settimeout(_POLL)
        self.lent: list[list[NDArray[Any]]] = []  # with the request, and with the last answer

    def send(self, kind: str, body: object) -> None:
        arrays: list[NDArray[Any]] = []

        def refer(value: object) -> dict[str, int]:
            array = np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value
            arrays.append(np.require(array, requirements=["C", "A"]))
            return {"$buffer": len(arrays)}

        text = json.dumps(body, default=refer, allow_nan=False)
        extents = [{"size": a.nbytes, "address": a.__array_interface__["data"][0] * self.shared} for a in arrays]
        header = f'{{"kind": "{kind}", "body": {text}, "buffers": {json.dumps(extents)}}}'.encode()
        self.lent[1:] = [arrays]
        self.write(memoryview(len(header).to_bytes(4, "little") + header))
        if not self.shared:
            for array in arrays:
                self.write(array.reshape(-1).view(np.uint8).data)

    def write(self, content: memoryview) -> None:
        while content:
            with contextlib.suppress(TimeoutError):
                content = content[self.socket.send(content) :]

    def read(self, size: int) -> NDArray[np.uint8]:
        content = np.empty(size, np.uint8)
        room = content.data
        while room:
            with contextlib.suppress(TimeoutError):
                count = self.socket.recv_into(room)
                if count == 0:
                    raise RuntimeError("the solver's process has ended: it may have run out of memory")
                room = room[count:]
        return content

    def receive(self) -> tuple[str, Any]:
        header = self.read(int.from_bytes(self.read(4).data, "little")).tobytes()
        buffers = [self.read(extent["size"]) for extent in json.loads(header)["buffers"]]

        def resolve(value: dict[str, Any]) -> object:
            if "$buffer" not in value:
                return value
            buffer = buffers[value["$buffer"] - 1]
            return buffer.tobytes() if value["type"] == "bytes" else buffer.view(np.float64)

        message = json.loads(header, object_hook=resolve)
        return message["kind"], message["body"]

    def cancel(self) -> None:
        """Ends a run, which may go on reading the lent arrays until it has closed its end."""
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)
        waiter = threading.Thread(target=self.drain, daemon=True)
        waiter.start()
        waiter.join(_GRACE)

    def drain(self) -> None:
        self.socket.settimeout(None)
        with self.socket, contextlib.suppress(OSError):
            while self.socket.recv(1 << 16):
                pass


def call(request: str, body: object, **handlers: Callable[[Any], object]) -> Any:
    """Returns the result of a request. The handlers take its progress, and answer its questions."""
    channel = _Channel()
    try:
        channel.send(request, body)
        while True:
            kind, reply = channel.receive()
            if kind in ("result", "error"):
                break
            answer = handlers[kind](reply)
            if kind != "progress":
                channel.send("answer", answer)
    except BaseException:
        channel.cancel()
        raise
    channel.socket.close()
    if kind == "error":
        raise _errors.exception(reply)
    return reply
