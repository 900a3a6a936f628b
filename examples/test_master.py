"""Tests of master.py. From the checkout's root, with mbsim on PATH:

    PYTHONPATH=python python3 -m pytest examples
"""

from pathlib import Path

import pytest

import mbsim
from master import Master, Reading

HERE = Path(__file__).parent
# With `strict`, an audit error fails the test even if all its assertions hold.
pytestmark = pytest.mark.mbsim(HERE / "plant.json", clock="manual", strict=True)


@pytest.fixture
def master(simulator):
    master = Master(simulator.pty())
    yield master
    master.close()


def test_a_healthy_plant_is_read_with_no_finding(simulator, master):
    assert master.gas() == Reading(3)
    assert master.inputs() == Reading(0b101)
    assert simulator.audit().findings == ()


def test_a_dg_short_is_not_taken_for_open_contacts(simulator, master):
    simulator.set("gw.fault.dg_short", True)
    simulator.advance("100ms")
    assert simulator.get("gw:input:0") == 0
    assert master.inputs() == Reading(problem="D-G short")

    simulator.set("gw.fault.dg_short", False)
    simulator.advance("100ms")
    assert master.inputs() == Reading(0b101)


def test_a_disconnected_detector_is_retried_and_holds_nothing_else_up(simulator, master):
    simulator.set("gas.connected", False)
    assert master.gas() == Reading(problem="no answer")
    simulator.expect(device="gas", count=4)
    assert master.inputs() == Reading(0b101)

    simulator.set("gas.connected", True)
    assert master.gas() == Reading(3)


def test_a_sensor_fault_is_not_taken_for_clean_air(simulator, master):
    simulator.set({"gas.concentration": 60, "gas.fault.sensor": True})
    assert simulator.get("gas:holding:2") == 0
    assert master.gas() == Reading(problem="sensor fault")


def test_a_garbled_reply_is_asked_for_again(simulator, master):
    simulator.add_fault("bad-crc", device="gas", times=2)
    assert master.gas() == Reading(3)
    simulator.expect(device="gas", count=3)


def test_the_program_recovers_from_replies_that_are_not_its_own():
    faults = ["wrong-address", "wrong-function", "stale"]
    result = mbsim.campaign(HERE / "plant.json", [HERE / "master.py", "{pty}"], only=faults)
    assert [result[fault].recovered for fault in faults] == [True, True, True]
