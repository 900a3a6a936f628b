"""A server on Debian's pymodbus. Usage: pymodbus_server.py tcp|pty REGISTERS_IN_HEX"""

import asyncio
import fcntl
import importlib
import os
import struct
import sys
import tty
from typing import Any

# By name, since only some releases have type hints.
datastore = importlib.import_module("pymodbus.datastore")
servers = importlib.import_module("pymodbus.server.async_io")

TIOCGPTN, TIOCSPTLCK = 0x80045430, 0x40045431


async def serve_tcp(context: Any) -> None:
    server = servers.ModbusTcpServer(context, address=("127.0.0.1", 0), backlog=128)
    serving = asyncio.create_task(server.serve_forever())
    await asyncio.wait([serving, server.serving], return_when=asyncio.FIRST_COMPLETED)
    print(f"tcp:127.0.0.1:{server.server.sockets[0].getsockname()[1]}", flush=True)
    await serving


async def serve_pty(context: Any) -> None:
    """Opening /dev/ptmx puts pymodbus on the master side, like the other servers."""
    server = servers.ModbusSerialServer(context, port="/dev/ptmx", baudrate=19200)
    await server.start()
    master = server.transport.serial.fileno()
    fcntl.ioctl(master, TIOCSPTLCK, bytes(4))
    number, = struct.unpack("I", fcntl.ioctl(master, TIOCGPTN, bytes(4)))
    tty.setraw(os.open(f"/dev/pts/{number}", os.O_RDWR | os.O_NOCTTY))
    print(f"pty:/dev/pts/{number}", flush=True)
    await server.serve_forever()


def main() -> None:
    if len(sys.argv) != 3 or sys.argv[1] not in ("tcp", "pty"):
        sys.exit(__doc__)
    values = [value for value, in struct.iter_unpack(">H", bytes.fromhex(sys.argv[2]))]
    block = datastore.ModbusSequentialDataBlock(0, values)
    device = datastore.ModbusSlaveContext(hr=block, zero_mode=True)
    context = datastore.ModbusServerContext(slaves={1: device}, single=False)
    asyncio.run(serve_tcp(context) if sys.argv[1] == "tcp" else serve_pty(context))


if __name__ == "__main__":
    main()
