"""A TCP relay on loopback that can hold back what a client sends, as a cut cable does."""

import asyncio
from contextlib import asynccontextmanager, suppress


class Relay:
    def __init__(self, target_port):
        self.port = 0
        self.held = b""  # what has been held back since the last cut
        self._target_port = target_port
        self._flowing = asyncio.Event()
        self._flowing.set()
        self.writers = []

    def cut(self):
        self.held = b""
        self._flowing.clear()

    def mend(self):
        self._flowing.set()

    async def serve(self, from_client, to_client):
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self._target_port)
        self.writers += [to_client, to_server]
        await asyncio.gather(
            self._pump(from_client, to_server, can_be_cut=True),
            self._pump(from_server, to_client, can_be_cut=False),
        )

    async def _pump(self, reader, writer, can_be_cut):
        with suppress(OSError):
            while data := await reader.read(65_536):
                if can_be_cut and not self._flowing.is_set():
                    self.held += data
                    await self._flowing.wait()
                writer.write(data)
        writer.close()


@asynccontextmanager
async def relay_to(port):
    relay = Relay(port)
    listener = await asyncio.start_server(relay.serve, "127.0.0.1", 0)
    relay.port = listener.sockets[0].getsockname()[1]
    try:
        yield relay
    finally:
        listener.close()
        relay.mend()
        for writer in relay.writers:
            writer.transport.abort()
        await asyncio.sleep(0.01)


def port_of(url):
    return int(url.rstrip("/").rpartition(":")[2])
