import json
import os
import shutil

import pandas as pd
import pytest
import xarray as xr
from helpers import SIS_WITH_CLAIMS, STUDY, run, write_study
from selenium import webdriver
from selenium.webdriver.common.by import By

HOSTILE = r"=1+1 <img src=x onerror=alert(1)></script> $\frac{ {{7*7}}"
QUOTED = json.dumps(HOSTILE)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A study and a fit in which every free text is hostile."""
    folder = tmp_path_factory.mktemp("page")
    model = SIS_WITH_CLAIMS.replace("wrong", QUOTED) + f"title: {QUOTED}\nsource: {QUOTED}\n"
    model = model.replace("S*I", "incidence") + f"incidence: {{{QUOTED}: S*I}}\n"
    scenario = "search: false\n" + (
        f"scenarios:\n  {QUOTED}: {{description: {QUOTED}, checks: {{{QUOTED}: {{mean: I}}}}}}\n"
    )
    write_study(folder, STUDY.replace("t_end", f"  incidence: [{QUOTED}]\nt_end") + scenario, model)
    (folder / "cases.csv").write_text("day,ill\n0,10\n1,15\n2,19\n3,26\n")
    fit = (
        f"model: model.yaml\ntitle: {QUOTED}\nobserved: ill\npredicted: I\nfree: scale\nstarts: 1\n"
    )
    (folder / "flu.yaml").write_text(fit)
    run("fadeout", "run", "small.yaml", "--config", "fit=flu.yaml", "data=cases.csv", cwd=folder)
    return folder / "results"


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    quiet = ["background-networking", "component-update", "sync", "gpu", "quic", "dev-shm-usage"]
    for flag in ["--headless", "--no-first-run", *(f"--disable-{each}" for each in quiet)]:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root with one
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def open_page(browser, results, width):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get((results / "index.html").as_uri())


def test_text_stays_text_in_tables(results):
    assert f"'{HOSTILE}" in set(pd.read_csv(results / "small/claims.csv")["claim"])
    assert f"'{HOSTILE}" in set(pd.read_csv(results / "theorems.csv")["claim"])


def test_the_page_is_whole_and_text_stays_text(browser, results):
    open_page(browser, results, 1200)
    first = browser.find_element(By.TAG_NAME, "table").text
    assert HOSTILE in first and "fadeout verify small.yaml" in first and "no search" in first
    findings = browser.find_element(By.ID, "findings").text
    assert HOSTILE in findings and "refuted" in findings and "R² = 0.9" in findings
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    images = browser.find_elements(By.TAG_NAME, "img")
    assert len(images) == 7
    assert all(image.get_property("naturalWidth") > 500 for image in images)
    assert browser.find_elements(By.TAG_NAME, "mfrac")
    links = [each.get_dom_attribute("href") for each in browser.find_elements(By.TAG_NAME, "a")]
    assert all(link.startswith("#") or (results / link).is_file() for link in links)


@pytest.mark.parametrize("width", [1200, 375])
def test_pointing_at_a_cell_shows_its_numbers(browser, results, width):
    open_page(browser, results, width)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    (panel,) = json.loads((results / "small/figures.json").read_text())["panels"]
    image = browser.find_element(By.CSS_SELECTOR, ".pointable img")
    browser.execute_script("arguments[0].scrollIntoView({inline: 'center'})", image)
    box = browser.execute_script("return arguments[0].getBoundingClientRect()", image)
    x = box["left"] + box["width"] * sum(panel["x"][1:3]) / 2
    y = box["top"] + box["height"] * sum(panel["y"][3:5]) / 2
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", "x": x, "y": y})
    shown = browser.find_element(By.ID, "cell").text
    cell = xr.load_dataset(results / "small/summary.nc").sel(beta=1, sigma=0.4)
    assert shown.startswith("beta = 1, sigma = 0.4")
    assert "exact exponent: 0.42" in shown
    assert f"to {cell['extinction_probability_high'].item():.4g})" in shown
