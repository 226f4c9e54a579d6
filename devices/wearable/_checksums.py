"""The checksums that a frame layout can name."""

import binascii
import operator
import zlib
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple


class Checksum(NamedTuple):
    size: int
    compute: Callable[[bytes], int]


def _remainders(shift: Callable[[int], int]) -> list[int]:
    table = list(range(256))
    for _ in range(8):
        table = [shift(value) for value in table]
    return table


_CRC8 = _remainders(lambda value: ((value << 1) ^ (0x07 if value & 0x80 else 0)) & 0xFF)
_MODBUS = _remainders(lambda value: (value >> 1) ^ (0xA001 if value & 1 else 0))


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = _CRC8[crc ^ byte]
    return crc


def _crc16_modbus(data: bytes) -> int:
    crc = 0xFFFF
    for byte in data:
        crc = (crc >> 8) ^ _MODBUS[(crc ^ byte) & 0xFF]
    return crc


CHECKSUMS = {
    "crc32": Checksum(4, zlib.crc32),
    "crc16-ccitt-false": Checksum(2, lambda data: binascii.crc_hqx(data, 0xFFFF)),
    "crc16-xmodem": Checksum(2, lambda data: binascii.crc_hqx(data, 0)),
    "crc16-modbus": Checksum(2, _crc16_modbus),
    "crc8": Checksum(1, _crc8),
    "sum8": Checksum(1, lambda data: sum(data) & 0xFF),
    "xor8": Checksum(1, lambda data: reduce(operator.xor, data, 0)),
}
