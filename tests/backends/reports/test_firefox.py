"""A smoke test in Debian's firefox-esr, which playwright can't drive. It speaks Firefox's own Marionette protocol."""

import base64
import json
import os
import shutil
import socket
import subprocess
import time

import pytest

from tests.backends.reports import samples
from tests.backends.reports.reading import hovered, pdf_text
from tests.support import solve

pytestmark = pytest.mark.slow

SWITCHED_OFF = """
    app.normandy.enabled app.shield.optoutstudies.enabled app.update.auto browser.newtabpage.enabled
    browser.newtab.preload browser.region.update.enabled browser.safebrowsing.blockedURIs.enabled
    browser.safebrowsing.downloads.enabled browser.safebrowsing.malware.enabled browser.safebrowsing.phishing.enabled
    browser.safebrowsing.update.enabled browser.search.update browser.topsites.contile.enabled
    datareporting.healthreport.uploadEnabled datareporting.policy.dataSubmissionEnabled
    datareporting.usage.uploadEnabled dom.push.connection.enabled extensions.blocklist.enabled
    extensions.getAddons.cache.enabled extensions.systemAddon.update.enabled extensions.update.enabled
    media.gmp-manager.updateEnabled network.captive-portal-service.enabled network.connectivity-service.enabled
    network.prefetch-next toolkit.telemetry.enabled
"""
PREFERENCES = dict.fromkeys(SWITCHED_OFF.split(), False) | {
    "network.dns.disabled": True,
    "network.trr.mode": 5,  # No DNS over HTTPS either.
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "browser.region.network.url": "",
    "browser.startup.page": 0,
    "browser.startup.homepage_override.mstone": "ignore",
    "marionette.port": 0,  # Any that is free, which Firefox then writes into the profile.
}


class Marionette:
    """A session. Each message is JSON, after its length and a colon."""

    def __init__(self, stream):
        self.stream = stream
        self._receive()
        self.send("NewSession", timeouts={"script": 120_000})

    def _receive(self):
        length = b""
        while (digit := self.stream.read(1)) != b":":
            assert digit, "Firefox closed the connection"
            length += digit
        return json.loads(self.stream.read(int(length)))

    def send(self, command, **parameters):
        message = json.dumps([0, 0, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, answer = self._receive()
        assert not error
        return answer.get("value", answer)

    def once_drawn(self, expression):
        wait = "while (!document.body.dataset.drawn) await new Promise((resume) => setTimeout(resume, 20));"
        return self.send("ExecuteScript", script=f"return (async () => {{ {wait} return {expression}; }})()", args=[])

    def find(self, selector):
        return next(iter(self.send("FindElement", using="css selector", value=selector).values()))


@pytest.fixture
def firefox(tmp_path):
    if not (program := shutil.which("firefox-esr")):
        pytest.skip("firefox-esr is not installed (Debian: firefox-esr)")
    (profile := tmp_path / "profile").mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    # With this variable, Firefox stops sooner than connect to anything but loopback.
    environment = os.environ | {"HOME": str(tmp_path), "MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1"}
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        try:
            port, deadline = profile / "MarionetteActivePort", time.monotonic() + 120
            while not (port.exists() and port.read_text()):
                assert process.poll() is None, "Firefox ended"
                assert time.monotonic() < deadline, "Firefox did not start"
                time.sleep(0.1)
            with socket.create_connection(("127.0.0.1", int(port.read_text())), 180) as connection:
                yield Marionette(connection.makefile("rwb"))
        finally:
            process.terminate()


def test_the_page_draws_follows_its_controls_and_prints(firefox, path):
    solve(samples.RETURNS).write(path)
    firefox.send("Navigate", url=path.as_uri())
    drawn = "['.sankey-link', '.layer.land path'].map((each) => document.querySelectorAll(each).length)"
    assert firefox.once_drawn(drawn) == [4, 1]
    firefox.send("ElementClick", id=firefox.find("#controls label:nth-child(2) option:nth-child(2)"))
    assert firefox.once_drawn(drawn) == [2, 1]
    amounts = hovered(firefox.once_drawn("document.querySelector('#figure-map .plot').data"))
    assert amounts == {("sell", "Lyon", "Poznań"): 300, ("sell", "Lyon", "Milan"): 300, ("hired", "Turin"): 1}
    firefox.send("ElementSendKeys", id=firefox.find("#values input"), text="poznan caps")
    assert firefox.once_drawn("document.querySelector('details[data-name=sell] .count').textContent") == "1 of 18 rows"
    text = " ".join(pdf_text(base64.b64decode(firefox.send("Print"))).split())
    assert "Lyon Poznań caps 1 100" in text
    assert "Lyon: 600" in text
