/** `sparseflow serve`, which the Python package starts. It is not for use by hand, so the help leaves it out. */
import type { Command } from "commander";

export function addServe(program: Command): void {
  program
    .command("serve", { hidden: true })
    .description("answer the Python package on standard input and output")
    .action(async () => (await import("../serve/server.js")).serve(program.version() as string));
}
