"""The benchmark's instruments tell right from wrong. Nothing here depends on speed."""

import json
import subprocess
import sys

import pytest

from harness import BUILD, PATIENCE_S, ROOT, line

REGISTERS = "1234abcd"
DEVICE = {"name": "d", "model": "generic", "address": 1, "count": 3, "registers": [
    {"name": "block", "table": "holding", "address": 0, "count": 2, "value": [0x1234, 0xABCD]}]}
PLANT = line(DEVICE, listen=["pty", "tcp:127.0.0.1:0"])


def load(endpoint, *words, registers=REGISTERS, status=0):
    done = subprocess.run(
        [BUILD / "bench/bench-load", f"--seconds={PATIENCE_S}", f"--timeout={PATIENCE_S}", *words,
         endpoint, registers], capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == status, done.stderr
    return done.stderr if status else json.loads(done.stdout)


def endpoint_of(daemon, kind):
    return f"{kind}:{daemon.env['MBSIM_' + kind.upper()]}"


def drive(*words):
    return subprocess.run([sys.executable, ROOT / "bench/driver.py", "--build", BUILD, *words],
                          capture_output=True, text=True, timeout=PATIENCE_S)


@pytest.mark.parametrize("kind, words", [
    ("pty", []), ("tcp", []), ("tcp", ["--connections=8"]), ("tcp", ["--depth=16"])])
def test_right_replies_pass_and_are_counted_as_the_daemon_counts_them(start, kind, words):
    daemon = start(PLANT, "--timing", "fast")
    assert load(endpoint_of(daemon, kind), "--requests=96", "--units=3", *words)["replies"] == 96
    devices = daemon.api("GET", "/v1/status")["lines"][0]["devices"]
    assert [device["requests"] for device in devices] == [32, 32, 32]


@pytest.mark.parametrize("kind, effect", [
    ("pty", "bad-crc"), ("pty", "bit-flip"), ("pty", "wrong-address"), ("tcp", "bit-flip"),
    ("tcp", "wrong-transaction"), ("tcp", "exception=4"), ("tcp", "wrong-length")])
def test_one_wrong_reply_among_right_ones_fails_the_load(start, kind, effect):
    daemon = start(PLANT, "--timing", "fast")
    daemon("fault", "add", effect, "--after", 20, "--times", 1)
    assert "a wrong reply after 20 right ones" in load(endpoint_of(daemon, kind), "--requests=50",
                                                       status=1)


def test_a_wrong_reply_inside_a_pipelined_batch_fails_the_load(start):
    daemon = start(PLANT, "--timing", "fast")
    daemon("fault", "add", "bit-flip", "--after", 24, "--times", 1)
    complaint = load(endpoint_of(daemon, "tcp"), "--requests=64", "--depth=16", status=1)
    assert "wrong reply" in complaint


def test_a_well_formed_reply_with_other_contents_fails_the_load(start):
    daemon = start(PLANT, "--timing", "fast")
    assert "wrong reply" in load(endpoint_of(daemon, "pty"), registers="1234abce", status=1)


def test_silence_fails_the_load(start):
    daemon = start(PLANT, "--timing", "fast")
    daemon("fault", "add", "drop")
    assert "no reply" in load(endpoint_of(daemon, "tcp"), "--timeout=0.05", status=3)


@pytest.mark.parametrize("baud, delay_us, due_us", [
    (11000, 5000, 17 * 1000 + 5000), (11000, 0, 17 * 1000 + 3500), (110000, 0, 17 * 100 + 1750)])
def test_a_reply_is_due_after_17_characters_and_the_delay_or_the_gap(start, baud, delay_us, due_us):
    daemon = start(PLANT, "--timing", "fast")
    result = load(endpoint_of(daemon, "tcp"), "--requests=3", f"--baud={baud}",
                  f"--delay-us={delay_us}")
    assert result["due_us"] == due_us
    assert len(result["lateness_us"]) == 3
    assert max(result["lateness_us"]) == pytest.approx(result["longest_us"] - due_us, abs=0.2)


def test_the_driver_gets_right_replies_from_all_four_servers():
    done = drive("--only=tcp-64", "--only=pty", "--only=typed-125", "--rounds=2", "--seconds=0.01",
                 "--pin=none", "--json")
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)["results"]
    for name in ("tcp-64", "pty"):
        rates = results[name]["rates"]
        assert list(rates) == ["mbsim", "floor", "libmodbus", "pymodbus"]
        # pymodbus alone is given up on when it is slow.
        assert "wrong reply" not in (rates["pymodbus"]["failure"] or "")
        ours, floor = rates["mbsim"]["per_second"], rates["floor"]["per_second"]
        assert results[name]["figures"][0]["samples"] == [ours[0] / floor[0], ours[1] / floor[1]]


def test_the_driver_will_not_write_only_some_of_the_figures():
    done = drive("--write", "--only=pty")
    assert done.returncode == 2 and "--only" in done.stderr
