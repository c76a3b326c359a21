/** The manual and the help describe every flag, and the manual's links lead somewhere. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "../pipelines/cli/program.js";

const INDEX = "docs/command-line.md";
const PAGES = ["README.md", "CONTRIBUTING.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter(
  (path) => path.endsWith(".md"),
);

const proseOf = (path) => readFileSync(path, "utf8").replace(/^```.*?^```/gms, "");

/** The links of a page to files of the repository, each as a path and any anchor. */
function linksIn(text, page) {
  return Array.from(text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
    path: path ? join(dirname(page), path) : page,
    anchor,
  }));
}

function anchorsOf(path) {
  return Array.from(proseOf(path).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

const program = createProgram();
const commands = program
  .createHelp()
  .visibleCommands(program)
  .filter((command) => command.name() !== "help");

test.each(commands.map((command) => [command.name(), command]))(
  "every flag of %s is described on one of the pages that the index gives for it",
  (name, { options }) => {
    const row = new RegExp(`^\\| \`${name}\`.*`, "m").exec(proseOf(INDEX))?.[0];
    expect(row, `${INDEX} needs a row for ${name}`).toBeDefined();
    const text = [INDEX, ...linksIn(row, INDEX).map(({ path }) => path)].map(proseOf).join("\n");
    const described = text.match(/--[a-z][a-z\d-]*/g);
    expect(options.map(({ long }) => long).filter((flag) => !described.includes(flag))).toEqual([]);
  },
);

test.each(PAGES)("every link of %s leads to a file, and to a heading in it", (page) => {
  const isBroken = ({ path, anchor }) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  expect(linksIn(proseOf(page), page).filter(isBroken)).toEqual([]);
});

test("the README links to every page", () => {
  const linked = linksIn(proseOf("README.md"), "README.md").map(({ path }) => path);
  expect(PAGES.filter((page) => !linked.includes(join(page)))).toEqual(["README.md"]);
});
