"""A browser for the tests of the slides and of the explorer."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def opened():
    """Open a file in Chromium; afterwards insist on no error and no request outside ``folder``."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("chromium is not on PATH, so the pages were not opened in a browser")

    @contextmanager
    def open_page(folder, name, **options):
        faults = []

        def block(route):
            faults.append(f"outside request: {route.request.url}")
            route.abort()

        with browser.new_context(**options) as context:
            context.set_default_timeout(120_000)
            context.route(lambda url: not url.startswith(folder.as_uri()), block)
            context.on("console", lambda line: line.type == "error" and faults.append(line.text))
            context.on("weberror", lambda error: faults.append(str(error.error)))
            page = context.new_page()
            page.goto(f"{folder.as_uri()}/{name}")
            yield page
        assert faults == []

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        yield open_page
