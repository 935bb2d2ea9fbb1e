"""The review page, in headless Chromium."""

import os
from pathlib import Path

import numpy as np
import pytest
from engine.discs import crackle
from files.scripted_engine import Repair
from files.studio import RATE, decode, encode, first_entry, hiss, need
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from streamthump.files.review.labels import read_labels
from streamthump.thump import Rejection

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --mute-audio --window-size=1200,800"""
REPAIRS = [
    Repair(RATE, 0.5, frames=441, confidence=0.99),
    Repair(2 * RATE, 0.25, frames=441, confidence=0.6),
    Repair(3 * RATE, 0.125, frames=441, confidence=0.8),
]
# Notes what the page sends to the speakers.
LISTEN = """
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function () {
  window.heard = this.buffer;
  start.call(this);
};
const Context = AudioContext;
AudioContext = function () { return new Context({ sampleRate: 44100 }); };
"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = need("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(need("chromedriver"))) as driver:
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield driver


class Page:
    def __init__(self, browser, path):
        self.browser = browser
        downloads = {"behavior": "allow", "downloadPath": str(Path.cwd())}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
        browser.get(Path(path).resolve().as_uri())
        browser.execute_script(LISTEN)

    def value(self, expression):
        return self.browser.execute_script(f"return {expression}")

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll('{selector}')].map(e => e.textContent)")

    def wait(self, condition):
        return WebDriverWait(self.browser, 30, 0.02).until(lambda _: condition())

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def hear(self, key):
        self.value("window.heard = null")
        self.press(key)
        return np.array(self.wait(lambda: self.value("heard && [...heard.getChannelData(0)]")))

    def drawn_rows(self):
        return self.value(
            "[...document.querySelectorAll('li canvas')].filter(c => c.width > 300).length"
        )


@pytest.fixture
def page(browser):
    yield lambda path: Page(browser, path)
    browser.execute_script("localStorage.clear()")
    assert browser.get_log("browser") == []


@pytest.fixture
def reviewed(cli, script, page):
    encode("side a.wav", hiss(4))
    script(*REPAIRS)
    cli("restore 'side a.wav' -o out.wav --review review.html")
    return page("review.html")


def test_least_confident_first_each_with_a_waveform_players_and_a_tick(reviewed):
    assert reviewed.texts("li b") == ["0:02.000", "0:03.000", "0:01.000"]
    assert reviewed.texts("li button") == ["Before", "After", "Removed"] * 3
    assert reviewed.value("document.querySelectorAll('li input:checked').length") == 3
    reviewed.wait(lambda: reviewed.drawn_rows() == 3)
    assert reviewed.value("performance.getEntriesByType('resource')") == []


def test_the_timeline_marks_each_thump_and_leads_to_it(reviewed):
    marks = reviewed.value("""(() => {
      const canvas = document.getElementById('timeline');
      const row = canvas.getContext('2d').getImageData(0, 2, canvas.width, 1).data;
      return Array.from({ length: canvas.width }, (_, x) => row[4 * x + 3]);
    })()""")
    assert set(np.round(4 * np.flatnonzero(marks) / len(marks), 1)) == {1, 2, 3}
    timeline = reviewed.browser.find_element("id", "timeline")
    ActionChains(reviewed.browser).move_to_element_with_offset(timeline, -280, 0).click().perform()
    assert reviewed.texts("li.current b") == ["0:01.000"]


def test_the_players_play_the_right_audio(reviewed):
    clip, inner = slice(round(1.6 * RATE), round(2.7 * RATE)), slice(500, -500)
    before, after = decode("side a.wav")[clip, 0], decode("out.wav")[clip, 0]
    for key, expected in [("b", before), ("a", after), ("r", before - after)]:
        assert np.abs(reviewed.hear(key) - expected)[inner].max() < 2e-4


def test_rejecting_by_keyboard_and_restoring_again(reviewed, cli, page):
    reviewed.press(Keys.DOWN, Keys.DOWN, Keys.UP, Keys.SPACE)
    assert reviewed.texts("#status") == ["3 thumps, 1 unticked"]
    reviewed.press("s")
    saved = Path("side a.keep.txt")
    reviewed.wait(lambda: saved.exists() and saved.read_text())
    assert read_labels(saved).spans == [(3, 3.01)]
    saved.rename("first.txt")
    again = "restore 'side a.wav' -o out.wav --review review.html --keep first.txt --force"
    assert "Removed 2 thumps" in cli(again).err

    second = page("review.html")
    second.press(Keys.SPACE)
    second.browser.find_element("id", "save-keep").click()
    second.wait(lambda: saved.exists() and saved.read_text())
    assert read_labels(saved).spans == [(2, 2.01), (3, 3.01)]


@pytest.fixture
def with_misses(cli, script, page):
    encode("it's.wav", hiss(4))
    peaks = {0.5: 0.1, 1.01: 0.9, 1.5: 0.4, 2.5: 0.2, 3.5: 0.8}
    rejections = [Rejection(frame=int(t * RATE), peak=p, confidence=0.3) for t, p in peaks.items()]
    engine = script(*REPAIRS, rejections=rejections)
    options = "--review r.html --sensitivity 0.4 --keep 3.5 --report r.json"
    cli(f'restore "it\'s.wav" -o out.flac {options}')
    return engine, page("r.html")


def test_misses_are_listed_strongest_first_and_can_be_heard(with_misses):
    _, shown = with_misses
    assert shown.texts("#candidates b") == ["0:01.500", "0:02.500", "0:00.500"]
    shown.press(*[Keys.DOWN] * 3)
    expected = decode("out.flac")[round(1.1 * RATE) : round(2.2 * RATE), 0]
    assert np.abs(shown.hear("b") - expected)[500:-500].max() < 2e-4


def test_ticks_survive_a_reload_and_the_shown_command_applies_them(with_misses, cli):
    engine, shown = with_misses
    shown.press(Keys.SPACE, *[Keys.DOWN] * 4, Keys.SPACE)
    shown.browser.refresh()
    assert shown.texts("#status") == ["3 thumps, 1 unticked, 1 more to repair"]
    ticks = shown.value("[...document.querySelectorAll('li input')].map(box => box.checked)")
    assert ticks == [False, True, True, False, True, False]
    for key, saved in [("s", Path("it's.keep.txt")), ("m", Path("it's.at.txt"))]:
        shown.press(key)
        shown.wait(lambda saved=saved: saved.exists() and saved.read_text())
    (command,) = shown.texts("#command")
    assert "--sensitivity 0.4 --report r.json" in command
    message = cli(command.removeprefix("streamthump")).err
    assert (
        "Removed 2 thumps in it's.wav (0:04.0); --keep held off 1 repair; wrote out.flac" in message
    )
    assert engine.forced == [(2.5, 2.5)]
    shown.browser.refresh()
    assert shown.texts("#status") == ["2 thumps, 0 unticked"]


def test_names_and_tags_stay_text(cli, page):
    name, title = "<img src=x onerror=alert(1)> <!--<script> $data.flac", "</script><b>&amp;"
    encode(name, options=f"-metadata 'title={title}'")
    cli(f"scan '{name}' --review review.html")
    shown = page("review.html")
    assert (shown.texts("h1"), shown.texts("#tags")) == ([name], [title])
    assert shown.texts("img, header b") == []
    assert shown.texts("#note") == ["No thumps were found, so nothing was changed."]


def test_a_thousand_thumps_cost_only_the_rows_on_screen(cli, script, page):
    encode("in.wav", np.zeros((120 * 8_000, 1)), rate=8_000)
    script(*(Repair(800 + 950 * n, confidence=1 - n / 2_000) for n in range(1_000)))
    cli("scan in.wav --review review.html")
    shown = page("review.html")
    assert len(shown.texts("li b")) == 1_000
    assert shown.wait(shown.drawn_rows) < 20
    shown.value("goTo(repairs.at(-1))")
    assert np.abs(shown.hear("r")).max() > 0.1
    assert shown.drawn_rows() < 30


def test_a_crowded_page_is_kept_small(cli, script, page, monkeypatch):
    monkeypatch.setattr("streamthump.files.review.page.LOSSLESS_BYTES", 0)
    monkeypatch.setattr("streamthump.files.review.page.MAX_REPAIRS", 2)
    time = np.arange(4 * RATE)[:, None] / RATE
    encode("in.wav", 0.3 * np.sin(2 * np.pi * 433 * time))
    script(*(repair._replace(amount=0.001) for repair in REPAIRS))
    cli("scan in.wav --review review.html")
    shown = page("review.html")
    assert shown.texts("li b") == ["0:02.000", "0:03.000"]
    assert shown.texts("#note") == ["Only the 2 least confident repairs are listed."]
    expected = decode("in.wav", 1)[round(1.6 * RATE) : round(2.7 * RATE), 0]
    assert np.abs(shown.hear("b") - expected)[2_000:-2_000].max() < 0.02


@pytest.mark.parametrize(("rate", "channels"), [(192_000, 1), (48_000, 5)])
def test_other_rates_and_channels_at_the_very_edges(cli, script, page, rate, channels):
    encode("in.wav", hiss(0.3, rate, channels), rate=rate)
    script(Repair(0), Repair(round(0.3 * rate) - 100))
    cli("scan in.wav --review review.html")
    shown = page("review.html")
    assert len(shown.texts("li b")) == 2
    assert np.abs(shown.hear("r")).max() > 0.1


def test_the_timeline_shows_where_the_ticks_were(cli, page, recording):
    audio = recording.clean.copy()
    audio[3 * RATE :] += crackle(len(audio) - 3 * RATE, np.random.default_rng(0), 30, 0.01)
    encode("in.wav", audio)
    cli("scan in.wav --ticks --review r.html --report r.json")
    shown, count = page("r.html"), first_entry("r.json")["tick_count"]
    each_second = shown.value("JSON.parse(document.querySelector('#data').text).ticksEachSecond")
    assert sum(each_second) == sum(each_second[3:]) == count > 5
    assert f"0 thumps and {count} ticks" in shown.texts("#status")[0]
    assert shown.texts("#tick-density:not([hidden]) span") == [str(max(each_second))]
    assert "--ticks" in shown.texts("#command")[0]
