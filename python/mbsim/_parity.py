"""What the preload library does for other processes, for this one."""

from __future__ import annotations

import fcntl
import struct
import termios
from contextlib import contextmanager
from typing import Any, Iterator

# The simulator marks its PTYs with a window size in pixels that no terminal has.
MARK = (0x6D62, 0x7369)
CFLAG = 2


def is_simulated(fd: Any) -> bool:
    try:
        return struct.unpack("4H", fcntl.ioctl(fd, termios.TIOCGWINSZ, bytes(8)))[2:] == MARK
    except OSError:
        return False


@contextmanager
def allow_parity() -> Iterator[None]:
    """Lets pyserial, and so pymodbus and minimalmodbus, open mbsim's PTYs at 8E1 or 7E1.

    Linux gives a PTY neither parity nor 7-bit characters, and `termios.tcsetattr` fails when asked
    for them. Inside this block it does not ask. Other terminals and serial ports are left alone.
    The pytest fixtures and `with Simulator` do this by themselves.
    """
    original = termios.tcsetattr

    def tcsetattr(fd: Any, when: int, attributes: Any) -> None:
        if is_active and is_simulated(fd):
            attributes = list(attributes)
            attributes[CFLAG] &= ~(termios.PARENB | termios.CSIZE)
            attributes[CFLAG] |= termios.CS8 | termios.CREAD
        original(fd, when, attributes)

    is_active = True
    setattr(termios, "tcsetattr", tcsetattr)
    try:
        yield
    finally:
        # If blocks end out of order, a later one still calls this wrapper, which is then idle.
        is_active = False
        if termios.tcsetattr is tcsetattr:
            setattr(termios, "tcsetattr", original)
