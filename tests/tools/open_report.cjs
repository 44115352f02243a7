// Usage: open_report.cjs CHROMIUM PAGE look|review. Prints what the page shows, as JSON.
const assert = require("node:assert");
const fs = require("node:fs");
const { chromium } = require("playwright-core");

const [executablePath, file, action] = process.argv.slice(2);
const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

async function download(page, locator, path) {
  const [saved] = await Promise.all([page.waitForEvent("download"), locator.click()]);
  await saved.saveAs(path);
}

// Filters, sorts by CO2, opens the highest plume, saves a figure, and rejects the plume.
async function review(page) {
  const rows = page.locator("#plume-list tbody tr");
  const all = await rows.count();
  await page.fill("input[type=search]", "taxi");
  assert.ok((await rows.count()) < all);
  await page.fill("input[type=search]", "");
  for (const _ of ["ascending", "descending"]) await page.click("#plume-list th:has-text('ΔCO₂')");
  await rows.first().click();
  await page.waitForSelector("#plume .scatterlayer .point");
  await page.hover("#plume .figure");
  await download(page, page.locator("#plume .modebar-btn").first(), "figure.svg");
  assert.ok(fs.readFileSync("figure.svg", "utf8").startsWith("<svg"));
  await page.fill("input[name=reason]", "=1+1, a van");
  await page.click("button:text-is('Reject')");
  await download(page, page.locator("button:text('Save review.csv')"), "review.csv");
  await page.evaluate(() => Plotly.relayout(document.querySelector("#time-series .figure"), { "xaxis.range": ["2024-05-01 23:50", "2024-05-01 23:51"] }));
  await page.waitForFunction(() => document.querySelector("#time-series .figure").data[0].x.length === 61);
  return { clicked: (await page.textContent("#plume .note")).split(" ")[0], heading: await page.textContent("#plume h3") };
}

(async () => {
  const browser = await chromium.launch({ executablePath, args: QUIET });
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, offline: true });
  page.setDefaultTimeout(120_000);
  const faults = [];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", (request) => /^(file|data|blob):/.test(request.url()) || faults.push(request.url()));
  await page.goto(`file://${file}`);
  await page.waitForFunction(() => [...document.querySelectorAll(".figure")].every((figure) => figure.querySelector(".gtitle")));
  const seen = action === "review" ? await review(page) : {};
  seen.figures = await page.locator(".gtitle").allTextContents();
  seen.day_links = await page.locator("#days a").evaluateAll((links) => links.map((link) => link.getAttribute("href")));
  assert.equal(await page.locator("main img, .figure .main-svg a").count(), 0, "text from a file became markup");
  assert.deepEqual(faults, []);
  console.log(JSON.stringify(seen));
  await browser.close();
})().catch((error) => {
  console.error(error);
  process.exit(1);
});
