"""`pumpwatch run` with stations of every kind and a password, in a real browser."""

import re
import signal
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.support.agent_process import AgentProcess
from tests.support.broker import Mosquitto
from tests.support.browser import DESKTOP, PHONE, page_at
from tests.support.fleet import US_NAME, feeding, station_paths, usual_readings

PASSWORD = "pässword ключ"
SHOWS = {
    "paper-well": ["Basin", "97.10 m", "NPSH margin1.13 m", "85.0 l/s"],
    "batlava": ["Reservoir", "622.00 m", "May I start P3?"],
    "tunnel": ["Inflow", "2.40 m", "3240 m3/h", "May I start P24?"],
    "skab": ["126 l/min", "0.270 g"],
    US_NAME: ["318.57 ft", "gpm", " hp", "92%"],
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, readings = tmp_path_factory.mktemp("site"), usual_readings()
    secret = {"PUMPWATCH_HTTP_PASSWORD": PASSWORD}
    with (
        Mosquitto(folder) as broker,
        AgentProcess(folder, broker, *station_paths(folder), environment=secret) as agent,
        feeding(broker, readings),
    ):
        yield SimpleNamespace(agent=agent, url=agent.url, readings=readings)


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_every_kind_of_station_is_shown_in_its_own_units_and_fits_the_screen(browser, site, viewport):
    with page_at(browser, site.url, viewport) as page:
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        for name, texts in SHOWS.items():
            page.locator("header select").select_option(name)
            for text in texts:
                expect(page.locator(".overview")).to_contain_text(text)
            assert not re.search(
                "NaN|undefined|null|Infinity|cannot be shown", page.locator("body").inner_html()
            )
            assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        assert not re.search(r"\d\s(m|l/s|kW)\b", page.locator("main").inner_text())
        assert fetched and all(url.startswith(site.url) for url in fetched)


def test_a_change_asks_for_the_password_until_it_is_right(browser, site):
    with page_at(browser, f"{site.url}/#skab/overview") as page:
        page.get_by_role("button", name="May I stop P1?").click()
        for password, prompt in (("a wrong guess", "need the console's password"), (PASSWORD, "is wrong")):
            expect(page.get_by_role("dialog")).to_contain_text(prompt)
            page.locator("input[type=password]").fill(password)
            page.keyboard.press("Enter")
        expect(page.locator(".verdict")).to_contain_text("Cannot tell")
        assert "ключ" not in page.evaluate("JSON.stringify([localStorage, sessionStorage, document.cookie])")


def test_a_bad_signal_and_a_frozen_agent_hide_the_values_and_both_mend(browser, site):
    good = site.readings["irrigation"]
    with page_at(browser, f"{site.url}/#irrigation/overview") as page:
        overview, banner = page.locator(".overview"), page.locator("#banner")
        expect(overview).to_contain_text("829.70 m")
        site.readings["irrigation"] = good | {"well.level": None}
        expect(banner).to_contain_text("well.level is marked bad")
        expect(overview).not_to_contain_text("829.70")
        site.readings["irrigation"] = good
        expect(overview).to_contain_text("829.70 m")
        site.agent.process.send_signal(signal.SIGSTOP)
        try:
            expect(banner).to_contain_text("No connection to pumpwatch")
            expect(overview).not_to_contain_text("829.70")
            expect(page.get_by_role("button", name="May I stop P1?")).to_be_disabled()
        finally:
            site.agent.process.send_signal(signal.SIGCONT)
        expect(overview).to_contain_text("829.70 m")
        expect(banner).to_be_empty()


TRY_EVERYTHING = """async (url) => {
  const outcome = (attempt) => attempt.then((response) => response.status, () => "blocked");
  const likeAScraper = { headers: { "Accept-Language": "" }, referrerPolicy: "no-referrer" };
  const stream = new WebSocket(`${url.replace("http", "ws")}/api/stations/skab/live`);
  return {
    stream: await new Promise((settle) => {
      stream.onmessage = () => settle("heard");
      stream.onerror = () => settle("blocked");
    }),
    read: await outcome(fetch(`${url}/api/stations`)),
    rebound: await outcome(fetch("/api/stations")),
    metrics: await outcome(fetch("/metrics", likeAScraper)),
  };
}"""


def test_a_page_under_another_name_reads_nothing(browser, site):
    """The other site is this same server under another name, which is what DNS rebinding arranges."""
    with browser.new_context(bypass_csp=True) as context:
        page = context.new_page()
        assert page.goto(f"http://other.test:{site.agent.port}/").status == 403
        outcomes = page.evaluate(TRY_EVERYTHING, site.url)
    assert outcomes == {"stream": "blocked", "read": "blocked", "rebound": 403, "metrics": 403}
