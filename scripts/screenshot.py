"""Makes the panel's pictures in docs/images from the demo. Needs Chromium and the dev extra."""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

# Without these, Chromium calls home as it starts.
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
OUTPUT = Path(__file__).resolve().parents[1] / "docs" / "images" / "panel.png"
PATIENCE_MS = 240_000
ROUTES = [("signal.S2", "signal.S6"), ("signal.S3", "line.est_1"), ("signal.S1", "signal.S3")]


def photograph(page: Page, url: str, output: Path) -> None:
    """Work the panel as a user would: one train runs in while another has a clear run through."""

    def click(*elements: str) -> None:
        for name in elements:
            page.locator(f'[data-element="{name}"] rect.hit').first.click()

    def wait_for(element: str, condition: str) -> None:
        expect(page.locator(f'[data-element="{element}"]{condition}')).to_be_attached()

    def instruct(action: str) -> None:
        page.locator("#trains input").fill(action)
        page.locator("#trains input").press("Enter")
        expect(page.locator("#answer")).to_contain_text(f"{action}: accepted")

    expect.set_options(timeout=PATIENCE_MS)
    page.goto(url)
    expect(page.locator("#link")).to_have_attribute("data-lamp", "green")
    expect(page.locator("#banner")).to_be_hidden()
    for origin, destination in ROUTES:
        click(origin, destination)
        wait_for(origin, ":not([data-aspect=R])")
    page.get_by_role("link", name="Instructor").click()
    instruct("fault oil 01")
    instruct("train from est_2")
    instruct("train at S9")
    wait_for("section.d2", "[data-state=occupied]")
    instruct("train from ovest_1")
    page.get_by_role("link", name="Desk").click()
    click("point.01")
    page.mouse.move(0, 0)
    wait_for("section.c06", "[data-state=occupied]")
    page.screenshot(path=output, animations="disabled")

    page.get_by_role("link", name="Logic").click()
    page.locator("#logic input").fill("route.S5-S7.proved")
    page.locator("#logic input").press("Enter")
    expect(page.locator(".coil")).to_be_visible()
    page.screenshot(path=output.with_name("circuit.png"), animations="disabled")

    page.get_by_role("link", name="Journal").click()
    page.locator("#journal input[name=text]").fill("signal.S2.proceed")
    expect(page.locator("#journal tbody tr")).to_have_count(3)
    page.locator("#journal tbody button").first.click()
    click("signal.S2")
    page.mouse.move(0, 0)
    expect(page.locator("#why")).to_contain_text("signal.S2.proceed")
    page.screenshot(path=output.with_name("playback.png"), animations="disabled")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    parser.add_argument("--chromium", default=shutil.which("chromium"), help="its executable")
    arguments = parser.parse_args()
    if not arguments.chromium:
        parser.error("chromium is not on PATH; give --chromium")
    command = [
        sys.executable,
        "-m",
        "acei",
        "demo",
        "campo",
        "--json",
        "--no-trains",
        "--no-faults",
    ]
    with sync_playwright() as playwright, subprocess.Popen(command, stdout=subprocess.PIPE) as demo:
        try:
            assert demo.stdout
            url = json.loads(demo.stdout.readline())["panel"]
            browser = playwright.chromium.launch(
                executable_path=arguments.chromium, args=CHROMIUM_FLAGS
            )
            page = browser.new_page(
                viewport={"width": 1440, "height": 810}, device_scale_factor=1.5, locale="en-GB"
            )
            photograph(page, url, arguments.output)
        finally:
            demo.terminate()
            demo.communicate()
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    main()
