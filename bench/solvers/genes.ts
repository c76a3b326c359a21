/** Cross-validated models of three gene-expression sets, through the command line. */
import { execFileSync } from "node:child_process";
import type { Dag } from "../../src/index.js";
import { readStructure } from "../../src/io/structures/read.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

const RUNS = [
  ["srbct", "--loss multinomial --penalty tree-l2 --structure ward"],
  ["p53-pathways", "--loss logistic --penalty latent-l2 --size-weights", "pathways.tsv"],
  ["tcga-breast", "--loss logistic --penalty l1"],
  ["tcga-breast", "--loss logistic --penalty path-l1 --orient --gamma 4", "edges.csv"],
  ["tcga-breast", "--loss logistic --penalty path-l1 --orient --gamma 16", "edges.csv"],
];

export async function* genes({ data }: Context): AsyncIterable<Row> {
  for (const [set, flags, structure] of RUNS) {
    const files = [
      "--x",
      dataPath(data, set, "X.csv"),
      "--y",
      dataPath(data, set, "labels.csv"),
      ...(structure ? ["--structure", dataPath(data, set, structure)] : []),
    ];
    const args = ["dist/cli.js", "fit", ...files, ...flags.split(" "), "--standardize", "--json"];
    const { validation, selected, groups, coefficients, seconds } = JSON.parse(
      execFileSync(process.execPath, args, {
        encoding: "utf8",
        maxBuffer: Infinity,
        stdio: ["ignore", "pipe", "ignore"],
      }),
    );
    const { best, loss, standardError, errorRate } = validation;
    const facts = [
      `${(100 * errorRate[best]).toFixed(1)}% wrong`,
      `loss ${loss[best].toFixed(3)} ± ${standardError[best].toFixed(3)}`,
      `${selected.length} genes`,
    ];
    if (groups)
      facts.push(
        `${groups.length} pathways (${groups
          .slice(0, 6)
          .map(({ name }: { name: string }) => name)
          .join(", ")})`,
      );
    if (set === "tcga-breast") {
      const network = await readStructure(dataPath(data, set, "edges.csv"), {
        kind: "dag",
        size: coefficients.length,
        orient: true,
      });
      facts.push(`${(network.structure as Dag).components(coefficients).length} components`);
    }
    yield { workload: `${set} ${flags}`, measured: [...facts, formatTime(seconds)].join(", ") };
  }
}
