"""A page in headless Chromium, which may neither fail nor reach for the network."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

LAPTOP, PHONE = (1280, 800), (375, 667)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def opened(path, chromium, size=LAPTOP):
    errors, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport=dict(zip(("width", "height"), size, strict=True)))
        page.on("console", lambda line: errors.append(line.text) if line.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        yield page
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def serious_faults(page):
    """By axe-core, with everything unfolded."""
    page.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
    return [
        (fault["id"], fault["nodes"][0]["html"][:200])
        for fault in Axe().run(page).response["violations"]
        if fault["impact"] in ("serious", "critical")
    ]


def column(page, table, name):
    headers = page.locator(f"{table} th").all_inner_texts()
    return page.locator(f"{table} td:nth-child({headers.index(name) + 1})").all_inner_texts()
