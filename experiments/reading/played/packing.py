"""What zlib or gzip has packed."""

import zlib

from cubelab._harness.game.records import RecordError

MOST_UNPACKED = 2**26
GZIP = b"\x1f\x8b"


def unpacked(data: bytes, room: int = MOST_UNPACKED) -> tuple[bytes, bytes]:
    """Return the first stream's content, and what follows that stream.

    Raises zlib.error if it is not packed, or is cut short.
    """
    whole = bytearray()
    while True:
        stream = zlib.decompressobj(zlib.MAX_WBITS | 32)
        whole += stream.decompress(data, room + 1 - len(whole))
        if len(whole) > room:
            raise RecordError(f"it unpacks to more than the limit of {MOST_UNPACKED:,} bytes")
        if not stream.eof:
            raise zlib.error("it is cut short")
        data = stream.unused_data
        if not data.startswith(GZIP):  # A file of gzip's may have several parts.
            return bytes(whole), data
