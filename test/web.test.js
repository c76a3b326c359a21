/** The browser page in real Chromium, with a software adapter. Screenshots go to out/. */
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { psnr } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { selectChannels } from "../src/core/image.js";
import { launchOptions } from "./support/chromium.js";
import { until } from "./support/files.js";

const [requests, errors] = [[], []];
let npm, url, browser, page;

beforeAll(async () => {
  let printed = "";
  npm = spawn("npm", ["run", "web", "--", "--port", "0"], {
    env: { ...process.env, NO_COLOR: "1", NODE_ENV: "production" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  npm.stdout.on("data", (text) => {
    printed += text;
  });
  browser = await chromium.launch(await launchOptions());
  page = await browser.newPage({ viewport: { width: 1050, height: 900 } });
  page.setDefaultTimeout(100_000);
  page.context().on("request", (request) => requests.push(`${request.method()} ${request.url()}`));
  page.on("pageerror", (error) => errors.push(error.message));
  [url] = await until(() => /http:\/\/127\.0\.0\.1:\d+\//.exec(printed));
  await page.goto(url);
  await page.waitForSelector("body[data-photo]");
});
afterAll(() => {
  npm?.kill();
  return browser?.close();
});

async function submit(form) {
  await page.click(`#${form} button`);
  await page.waitForSelector(`#${form} button:enabled`);
  await page.screenshot({ path: `out/web-${form}.png`, fullPage: true });
  return page.textContent(`#${form} output`);
}

test("it says that it fell back to the CPU, and saves a denoised photograph", async () => {
  await page.waitForSelector("#notice:has-text('no hardware GPU')");
  await page.selectOption("[name=method]", "wavelet");
  await page.selectOption("[name=penalty]", "tree-linf");
  await page.fill("#split", "40");
  expect(await submit("denoise")).toMatch(/^σ 2\d/);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  const saved = selectChannels(await readImage(await download.path()), [0, 1, 2]);
  expect(psnr(saved, await readImage("assets/coffee.png"))).toBeGreaterThan(27);
});

test("it takes another file, names one that is no image, and learns a tree", async () => {
  await page.setInputFiles("#file", { name: "a.png", mimeType: "image/png", buffer: Buffer.from("no") });
  await page.waitForSelector("#denoise output:has-text('cannot read')");
  await page.setInputFiles("#file", {
    name: "b.png",
    mimeType: "image/png",
    buffer: readFileSync("assets/coffee.png"),
  });
  await page.fill("[name=patches]", "8000");
  expect(await submit("learn")).toMatch(/^objective 0\.\d+$/);
  expect(await page.$eval("#atoms", (canvas) => canvas.height)).toBeGreaterThan(300);
});

test("it benchmarks the browser's adapter beside gpu.js, and has sent nothing anywhere", async () => {
  await page.fill("[name=seconds]", "0");
  await page.selectOption("[name=cases]", "baseline");
  expect(await submit("bench")).toBe("done");
  await page.frameLocator("#report").locator("svg").first().waitFor();
  await page.locator("#report").screenshot({ path: "out/web-report.png" });
  const report = await page.getAttribute("#report", "srcdoc");
  expect(report).toMatch(/software adapter.*WGSL \(software\)/s);
  expect(report.match(/<td>gpu\.js \(webgpu\), software/g).length).toBeGreaterThan(1);
  expect(requests.filter((request) => !/^GET (blob:)?http:\/\/127\.0\.0\.1:/.test(request))).toEqual([]);
  expect(errors).toEqual([]);
});

test("stopping npm stops the server", async () => {
  const answers = () =>
    fetch(url).then(
      ({ ok }) => ok,
      () => false,
    );
  expect(await answers()).toBe(true);
  npm.kill("SIGTERM");
  await expect.poll(answers, { timeout: 60_000 }).toBe(false);
});
