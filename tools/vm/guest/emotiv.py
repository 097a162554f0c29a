"""An Emotiv dongle for the kernel's uhid, which plays encrypted reports round and round."""

import itertools
import struct
import sys
import time
from pathlib import Path

# From linux/uhid.h and linux/input.h.
_CREATE = 11
_INPUT = 12
_USB = 3
_REPORT_BYTES = 32
# A vendor's own usage page, with one input report of 32 bytes.
_DESCRIPTOR = bytes.fromhex("06ffff 0901 a101 0901 1500 26ff00 7508 9520 8102 c0")

if __name__ == "__main__":
    _reports = Path(sys.argv[1]).read_bytes()
    _serial = sys.argv[2]
    _per_s = float(sys.argv[3])
    _names = (b"Emotiv EPOC BCI", b"usb-virtual/input1", _serial.encode())
    _numbers = (len(_DESCRIPTOR), _USB, 0x1234, 0xED02, 0, 0)
    with Path("/dev/uhid").open("r+b", buffering=0) as _uhid:
        _uhid.write(struct.pack("<I128s64s64s2H4I", _CREATE, *_names, *_numbers) + _DESCRIPTOR)
        _began_s = time.monotonic()
        for _sent, _at in enumerate(itertools.cycle(range(0, len(_reports), _REPORT_BYTES))):
            if _sent % 8 == 0:
                time.sleep(max(0.02, _began_s + _sent / _per_s - time.monotonic()))
            _report = _reports[_at : _at + _REPORT_BYTES]
            _uhid.write(struct.pack("<IH", _INPUT, _REPORT_BYTES) + _report)
