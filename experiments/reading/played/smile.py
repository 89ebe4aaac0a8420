"""Smile, the binary form of JSON that BGBlitz saves.

The format is FasterXML's: https://github.com/FasterXML/smile-format-specification. The decoders on
PyPI are unkept, or lack some kinds of string and number.
"""

import struct
from typing import Any

MAGIC = b":)\n"
_START_ARRAY, _END_ARRAY, _START_OBJECT, _END_OBJECT, _END_TEXT = range(0xF8, 0xFD)
_CONSTANTS = {0x20: "", 0x21: None, 0x22: False, 0x23: True}
#: A short text's token is the first of its range plus its length, less the shortest length there.
_SHORTEST_BY_RANGE = {0x40: 1, 0x60: 33, 0x80: 2, 0xA0: 34}
#: A text that has been seen may be written as its index in a table, which starts afresh when full.
_MOST_SHARED = 1024


def _signed(zigzag: int) -> int:
    return (zigzag >> 1) ^ -(zigzag & 1)


def _shared(table: list[str], text: str) -> str:
    if len(table) == _MOST_SHARED:
        table.clear()
    table.append(text)
    return text


class _Decoder:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, len(MAGIC) + 1
        self._keys: list[str] = []
        self._texts: list[str] = []

    def _take(self, count: int) -> bytes:
        self._at += count
        if self._at > len(self._data):
            raise ValueError("it is cut short")
        return self._data[self._at - count : self._at]

    def byte(self) -> int:
        return self._take(1)[0]

    def _text(self, length: int) -> str:
        return self._take(length).decode("utf-8", "replace")

    def _long_text(self) -> str:
        length = self._data.index(_END_TEXT, self._at) - self._at
        return self._take(length + 1)[:-1].decode("utf-8", "replace")

    def _unsigned(self) -> int:
        """Read seven bits a byte, but six in the last, which has its top bit set."""
        number = 0
        for _ in range(10):
            if (byte := self.byte()) & 0x80:
                return number << 6 | byte & 0x3F
            number = number << 7 | byte
        raise ValueError("a number does not end")

    def _real(self, kind: str) -> float:
        """Its bits come seven to a byte."""
        size, bits = struct.calcsize(kind), 0
        for byte in self._take(-(-8 * size // 7)):
            bits = bits << 7 | byte & 0x7F
        return float(struct.unpack(kind, (bits % 256**size).to_bytes(size, "big"))[0])

    def _skip_bytes(self) -> None:
        """Skip binary data, seven bits to a byte, and numbers of any size. No game needs them."""
        self._take(-(-8 * self._unsigned() // 7))

    def _key(self, token: int) -> str:
        if token == 0x20:
            return ""
        if 0x30 <= token <= 0x33:
            return self._keys[(token & 3) << 8 | self.byte()]
        if token == 0x34:
            return _shared(self._keys, self._long_text())
        if 0x40 <= token <= 0x7F:
            return self._keys[token - 0x40]
        if 0x80 <= token <= 0xF7:
            length = token - 0x80 + 1 if token < 0xC0 else token - 0xC0 + 2
            return _shared(self._keys, self._text(length))
        raise ValueError(f"byte {self._at} is no key")

    def value(self, token: int) -> Any:
        if token == _START_OBJECT:
            fields = {}
            while (token := self.byte()) != _END_OBJECT:
                key = self._key(token)
                fields[key] = self.value(self.byte())
            return fields
        if token == _START_ARRAY:
            items = []
            while (token := self.byte()) != _END_ARRAY:
                items.append(self.value(token))
            return items
        if 0x40 <= token <= 0xBF:
            length = _SHORTEST_BY_RANGE[token & 0xE0] + (token & 0x1F)
            return _shared(self._texts, self._text(length))
        if 0xC0 <= token <= 0xDF:
            return _signed(token - 0xC0)
        return self._rarer_value(token)

    def _rarer_value(self, token: int) -> Any:
        match token:
            case _ if token in _CONSTANTS:
                return _CONSTANTS[token]
            case _ if 0x01 <= token <= 0x1F:
                return self._texts[token - 1]
            case 0xEC | 0xED | 0xEE | 0xEF:
                return self._texts[(token & 3) << 8 | self.byte()]
            case 0xE0 | 0xE4:
                return self._long_text()
            case 0x24 | 0x25:
                return _signed(self._unsigned())
            case 0x28 | 0x29:
                return self._real(">f" if token == 0x28 else ">d")
            case 0x26 | 0xE8:
                self._skip_bytes()
            case 0x2A:
                self._unsigned()  # A decimal's scale.
                self._skip_bytes()
            case 0xFD:
                self._take(self._unsigned())
            case _:
                raise ValueError(f"byte {self._at} is no value")
        return None


def decode_smile(data: bytes) -> Any:
    """Raise ValueError, IndexError or RecursionError if it is damaged."""
    decoder = _Decoder(data)
    return decoder.value(decoder.byte())
