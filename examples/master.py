#!/usr/bin/python3
"""A small, careful master for an RM-6000 gas detector and an SDD-485MB gateway, on pymodbus 3.0.

It never reports a value that the device has not vouched for.

    mbsim run examples/plant.json --strict -- examples/master.py {pty}
"""

from __future__ import annotations

import argparse
import sys
import time
from dataclasses import dataclass

from pymodbus.client import ModbusSerialClient
from pymodbus.exceptions import ModbusException

DETECTOR, GATEWAY = 1, 2
HOLDING, INPUT = 3, 4

# The RM-6000's manual asks for three retries, and for 30 ms after each reply.
RETRIES = 3
PAUSE_S = 0.03

DETECTOR_PROBLEMS = {7: "sensor fault", 5: "flow fault", 12: "warming up", 15: "in maintenance"}
GATEWAY_PROBLEMS = {0: "D-G short", 1: "line break", 2: "D-24V short or low supply"}


class NoAnswer(Exception):
    """Every attempt at a request failed."""


@dataclass(frozen=True)
class Reading:
    """A value, or why there is none."""

    value: float | None = None
    problem: str | None = None

    def __str__(self) -> str:
        return self.problem or f"{self.value:g}"


def problem_in(word: int, problems: dict[int, str]) -> str:
    return ", ".join(text for bit, text in problems.items() if word >> bit & 1)


class Master:
    def __init__(self, port: str, timeout_s: int = 1) -> None:
        # With `strict`, pymodbus sets a timeout between characters that USB adapters cannot keep.
        self.client = ModbusSerialClient(port, baudrate=19200, parity="E", timeout=timeout_s,
                                         strict=False)

    def close(self) -> None:
        self.client.close()

    def read(self, slave: int, function: int, address: int, count: int) -> list[int]:
        ask = (self.client.read_holding_registers if function == HOLDING
               else self.client.read_input_registers)
        for _ in range(1 + RETRIES):
            time.sleep(PAUSE_S)
            try:
                reply = ask(address, count, slave=slave)
            except (ModbusException, OSError):
                # The port is gone. The next attempt opens it again.
                self.client.close()
                time.sleep(0.5)
                continue
            # A right checksum does not make it the reply to this request.
            if reply.isError() or reply.function_code != function:
                continue
            if reply.unit_id == slave and len(reply.registers) == count:
                return list(reply.registers)
        raise NoAnswer

    def gas(self) -> Reading:
        """The concentration. A failed sensor reads 0, so the status word comes with it."""
        try:
            status, _, count = self.read(DETECTOR, HOLDING, 0, 3)
        except NoAnswer:
            return Reading(problem="no answer")
        if problem := problem_in(status, DETECTOR_PROBLEMS):
            return Reading(problem=problem)
        signed = count - 0x10000 if count & 0x8000 else count
        return Reading(signed / 10 ** (status & 3))

    def inputs(self) -> Reading:
        """Inputs 0 to 15 as bits. A short turns them all off, so the flags are read after them.

        Neighbouring reads differ in length, so that one's reply cannot pass for the other's.
        """
        try:
            _, ready = self.read(GATEWAY, INPUT, 0x40, 2)
            if ready != 1:
                return Reading(problem="not ready")
            (word,) = self.read(GATEWAY, INPUT, 0x00, 1)
            flags, _ = self.read(GATEWAY, INPUT, 0x40, 2)
        except NoAnswer:
            return Reading(problem="no answer")
        problem = problem_in(flags, GATEWAY_PROBLEMS)
        return Reading(problem=problem) if problem else Reading(word)


def main() -> int:
    parser = argparse.ArgumentParser(description="Prints the gas reading and the inputs.")
    parser.add_argument("port")
    master = Master(parser.parse_args().port)
    gas, inputs = master.gas(), master.inputs()
    master.close()
    print(f"gas: {gas}\ninputs: {inputs}")
    return 1 if gas.problem or inputs.problem else 0


if __name__ == "__main__":
    sys.exit(main())
