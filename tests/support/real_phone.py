"""A person with a phone, in a real browser."""

import base64
import io
import time
from urllib.parse import unquote

from pypdf import PdfReader
from selenium.common.exceptions import TimeoutException, WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

# The phone's clock can be wrong, its Wi-Fi can drop, and its SMS app only notes the message.
_PHONE = """
const now = Date.now, send = fetch;
Date.now = () => now() + 1000 * Number(localStorage.aheadS ?? 0);
window.posts = 0;
window.fetch = async (address, options) => {
  const isPost = options?.method === "POST";
  if (localStorage.wifi === "off") throw new TypeError("no network");
  if (localStorage.wifi === "slow") await new Promise((resolve) => setTimeout(resolve, 1500));
  window.posts += isPost;
  try {
    const reply = await send(address, options);
    if (isPost && localStorage.wifi === "one way") throw new TypeError("the reply is lost");
    return reply;
  } finally { window.posts -= isPost; }
};
addEventListener("DOMContentLoaded", () => addEventListener("click", (event) => {
  const link = event.target.closest("[href^=sms]");
  if (link && !event.defaultPrevented) { window.sms = link.href; event.preventDefault(); }
}));
"""
_IN_VIEW = """
const walk = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), words = [];
while (walk.nextNode()) {
  const range = document.createRange(), holder = walk.currentNode.parentElement;
  range.selectNode(walk.currentNode);
  const isSeen = ({x, y, width, height}) =>
    width && holder.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  if ([...range.getClientRects()].some(isSeen)) words.push(walk.currentNode.data);
}
return words.join(" ").replace(/\\s+/g, " ");
"""
_IS_SETTLED = """
return document.readyState === "complete" && !window.posts
  && !document.querySelector("[data-state=waiting], [aria-busy]");
"""


class Phone:
    """One tab. Tabs of one `url` share what the phone stores."""

    def __init__(self, browser, url):
        self._browser, self.url = browser, url
        self._window = browser.current_window_handle
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": _PHONE})

    @property
    def browser(self):
        if self._browser.current_window_handle != self._window:
            self._browser.switch_to.window(self._window)
        return self._browser

    def another_tab(self, url=None):
        self._browser.switch_to.new_window("window")
        return Phone(self._browser, url or self.url)

    def another_phone(self):
        return self.another_tab(self.url.replace("127.0.0.1", "localhost"))

    def script(self, source, *arguments):
        return self.browser.execute_script(source, *arguments)

    def until(self, condition, seconds=20):
        wait = WebDriverWait(self.browser, seconds, 0.03, [WebDriverException])
        try:
            return wait.until(lambda _: condition())
        except TimeoutException:
            raise AssertionError(f"It never came. In view: {self.in_view()}") from None

    def open(self, path):
        self.browser.get(self.url + path)
        return self

    @property
    def path(self):
        return self.browser.current_url.removeprefix(self.url)

    def set_wifi(self, state):
        """It is "on", "off", "slow" or "one way", in which the box's replies to forms are lost."""
        self.script("localStorage.wifi = arguments[0]", state)

    def put_clock_ahead(self, seconds):
        self.script(
            "localStorage.aheadS = Number(localStorage.aheadS ?? 0) + arguments[0]", seconds
        )

    def reach(self, selector, by=By.CSS_SELECTOR):
        """Scroll to the first such thing that is on show."""

        def first():
            found = self.browser.find_elements(by, selector)
            return next(filter(lambda one: one.is_displayed(), found), None)

        found = self.until(first)
        self.script("arguments[0].scrollIntoView({block: 'center'})", found)
        return found

    def named(self, words, within=""):
        kinds = "self::a or self::button or self::summary or self::label"
        return self.reach(
            f'{within}//*[{kinds}][contains(normalize-space(.), "{words}")]', By.XPATH
        )

    def press(self, words, within=""):
        self.named(words, within).click()

    def tap_twice(self, thing):
        """The taps are stamped 200 ms apart, however busy this machine is."""
        corner = "const box = arguments[0].getBoundingClientRect(); return [box.x + 9, box.y + 9]"
        x, y = self.script(corner, thing)
        now_s = time.time()
        for at_s in (now_s - 0.2, now_s):
            for kind in ("mousePressed", "mouseReleased"):
                tap = {"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1}
                self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", tap | {"timestamp": at_s})

    def answer(self, name, value):
        self.reach(f'[name="{name}"][value="{value}"]').click()

    def choose(self, name, value):
        Select(self.reach(f'select[name="{name}"]')).select_by_value(value)

    def type(self, name, text, within=""):
        field = self.reach(f'{within} [name="{name}"]')
        self.script("arguments[0].focus(); arguments[0].select()", field)
        field.send_keys(text)

    def pick_time(self, minutes_ago):
        """Do what a phone's date picker does."""
        self.script(
            "const local = Date.now() - (arguments[1] + new Date().getTimezoneOffset()) * 60e3;"
            "arguments[0].value = new Date(local).toISOString().slice(0, 16);"
            "for (const kind of ['input', 'change'])"
            "  arguments[0].dispatchEvent(new Event(kind, {bubbles: true}));",
            self.reach("#last-well"),
            minutes_ago,
        )

    def value(self, name):
        return self.script(
            "const field = document.querySelector(`[name=${arguments[0]}]`);"
            "return new FormData(field.form).getAll(arguments[0]).join()",
            name,
        )

    def settle(self):
        self.until(lambda: self.script(_IS_SETTLED))

    def in_view(self):
        """Return the words that can be seen without scrolling."""
        return self.script(_IN_VIEW)

    def text(self):
        return " ".join(self.script("return document.body.innerText").split())

    def sees(self, words, seconds=20):
        self.until(lambda: words in self.in_view(), seconds)

    def reads(self, words):
        self.until(lambda: words in self.text())

    def send_sms(self):
        """Return the message that the SMS app is given."""
        self.script("window.sms = null")
        link = self.reach("[href^=sms]")
        # A tap that comes straight after the last is taken for half of a double tap.
        self.until(
            lambda: link.click() or self.script("return window.sms || arguments[0].ariaBusy", link)
        )
        return unquote(self.until(lambda: self.script("return window.sms")).partition("=")[2])

    def fetch_text(self, path):
        """Return another page's words, without leaving this one."""
        return self.script(
            "return fetch(arguments[0]).then((reply) => reply.text()).then((page) =>"
            "  new DOMParser().parseFromString(page, 'text/html').body.textContent)",
            self.url + path,
        )


def printed_page(browser):
    printed = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    (page,) = PdfReader(io.BytesIO(base64.b64decode(printed))).pages
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
    return " ".join(page.extract_text().split())
