"""The web page in headless Chromium, driven by clicks and keys."""

import os
import shutil

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from harness import eventually

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
         "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def open_chromium(folder):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert program and driver, "install chromium and chromium-driver: scripts/packages test"
    options = webdriver.ChromeOptions()
    options.binary_location = program
    # Chromium's sandbox refuses to run as root.
    for flag in [*FLAGS, f"--user-data-dir={folder}"] + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(driver), options=options)


class Page:
    """Elements are named by CSS selectors, and waited for."""

    def __init__(self, driver):
        self.driver = driver
        self.run = driver.execute_script

    def open(self, daemon, view):
        self.driver.get(f"{daemon.env['MBSIM_WEB']}#{view}")
        self.find("#view .card")

    def resize(self, width, height):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def find(self, selector):
        return eventually(lambda: self.all(selector))[0]

    def texts(self, selector):
        """Of the elements that are on show."""
        return self.run("return [...document.querySelectorAll(arguments[0])]"
                        ".filter(each => each.getClientRects().length)"
                        ".map(each => each.textContent)", selector)

    def sees(self, selector, *texts):
        """Waits until the elements have exactly these texts."""
        try:
            eventually(lambda: self.texts(selector) == list(texts))
        except AssertionError:
            raise AssertionError(f"{selector} has {self.texts(selector)}, not {texts}") from None

    def mentions(self, selector, part):
        eventually(lambda: any(part in text for text in self.texts(selector)))

    def click(self, selector, text=None):
        def try_click():
            try:
                found = [each for each in self.all(selector) if text in (None, each.text)]
                if not found or not found[0].is_enabled():
                    return False
                found[0].click()
                return True
            except exceptions.StaleElementReferenceException:
                return False
        eventually(try_click)

    def type(self, selector, *keys):
        """Types over what the field holds."""
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, *keys)

    def choose(self, selector, value):
        Select(self.find(selector)).select_by_value(value)

    def did(self, command):
        """Waits until the bar at the bottom says that the command is done."""
        self.sees("#command, #outcome", command, "done")

    def complaints(self):
        """Script errors and breaches of the policy since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE" and entry["source"] != "network"]
