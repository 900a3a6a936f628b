"""A Modbus TCP master of a chosen character, for the campaign's tests: CHARACTER [PID_FILE].

It has no timeout, so what it does never depends on how busy the machine is.
"""

import os
import signal
import socket
import subprocess
import sys
import time

from harness import mbap

character = sys.argv[1]
host, port = os.environ["MBSIM_TCP"].rsplit(":", 1)
connection = None


def ask(register):
    global connection
    try:
        connection = connection or socket.create_connection((host, int(port)))
        connection.sendall(mbap(f"01 03 {register:04X} 0001"))
        reply = connection.recv(256)
    except OSError:
        reply = b""
    if not reply:
        connection = None
    return reply[6:9] == b"\x01\x03\x02"


def hang():
    """With a child in a session of its own, and deaf to SIGTERM."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    child = subprocess.Popen(["sleep", "1000"], start_new_session=True)
    with open(sys.argv[2], "a") as pids:
        pids.write(f"{os.getpid()} {child.pid}\n")
    signal.pause()


def read(register):
    while not ask(register):
        print("a read failed", flush=True)
        if character == "quitter":
            sys.exit(7)
        if character == "crasher":
            os.kill(os.getpid(), signal.SIGKILL)
        if character == "hanger":
            hang()
        if character == "sleeper":
            signal.pause()
        if character != "persistent":
            return
        time.sleep(0.02)


while True:
    read(0)
    if character != "single-poller":
        read(1)
    if character not in ("poller", "single-poller", "sleeper"):
        break
    time.sleep(0.02)
