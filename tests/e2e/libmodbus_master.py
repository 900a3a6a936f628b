"""libmodbus as a master, through ctypes."""

import ctypes

library = ctypes.CDLL("libmodbus.so.5", use_errno=True)
library.modbus_new_rtu.restype = library.modbus_new_tcp.restype = ctypes.c_void_p
library.modbus_strerror.restype = ctypes.c_char_p


class Libmodbus:
    """On a PTY's path at 19200 8E1, or a (host, port). A failure raises OSError."""

    def __init__(self, where):
        if isinstance(where, tuple):
            context = library.modbus_new_tcp(where[0].encode(), where[1])
        else:
            context = library.modbus_new_rtu(where.encode(), 19200, ctypes.c_char(b"E"), 8, 1)
        self.context = ctypes.c_void_p(context)
        self.call("set_response_timeout", 60, 0)
        self.call("set_byte_timeout", 60, 0)
        self.call("connect")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        library.modbus_close(self.context)
        library.modbus_free(self.context)

    def call(self, name, *arguments):
        if getattr(library, "modbus_" + name)(self.context, *arguments) < 0:
            raise OSError(library.modbus_strerror(ctypes.get_errno()).decode())

    def read(self, address, first, count, table="registers"):
        values = ((ctypes.c_uint8 if "bits" in table else ctypes.c_uint16) * count)()
        self.call("set_slave", address)
        self.call("read_" + table, first, count, values)
        return list(values)

    def write(self, address, first, values):
        """Function 06 for a number, and 10 for a list."""
        self.call("set_slave", address)
        if isinstance(values, list):
            self.call(
                "write_registers", first, len(values), (ctypes.c_uint16 * len(values))(*values)
            )
        else:
            self.call("write_register", first, values)
