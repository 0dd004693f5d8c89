"""Whether a client has already given up on the request that is being served."""

import asyncio
import select

# After a cut, a client's last request and its goodbye arrive almost together.
_GOODBYE_WAIT_S = 0.05


async def has_hung_up(transport: asyncio.BaseTransport | None) -> bool:
    """True if the client has closed its end, even where that is yet to be read."""
    await asyncio.sleep(_GOODBYE_WAIT_S)
    if transport is None or transport.is_closing():
        return True
    poll = select.poll()
    poll.register(transport.get_extra_info("socket").fileno(), select.POLLRDHUP)
    return bool(poll.poll(0))
