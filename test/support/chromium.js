import { existsSync } from "node:fs";

const FLAGS = [
  "--no-sandbox",
  "--enable-unsafe-webgpu",
  "--use-webgpu-adapter=swiftshader",
  "--enable-unsafe-swiftshader",
];
const INSTALLED = [process.env.CHROMIUM, "/usr/bin/chromium"].find((path) => path && existsSync(path));

/** An installed Chromium if there is one, or else the one from npm, with the system libraries that it brings. */
export async function launchOptions() {
  if (INSTALLED) return { executablePath: INSTALLED, args: FLAGS };
  // The package unpacks those libraries only where it believes that the system lacks them.
  process.env.AWS_EXECUTION_ENV = "AWS_Lambda_nodejs20.x";
  const { default: bundled } = await import("@sparticuz/chromium");
  return { executablePath: await bundled.executablePath(), args: FLAGS };
}
