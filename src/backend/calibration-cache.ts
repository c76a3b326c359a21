/** Keeps a calibration from one run to the next: in the user's cache folder, or in a page's storage. */
import { nodeModule } from "../core/platform.js";
import type { Calibration } from "./calibration.js";

export interface CalibrationCache {
  read(): Calibration | undefined;
  write(calibration: Calibration | undefined): void;
}

const NAME = "sparseflow-calibration-1";
const NUMBERS = ["flops", "memoryBytes", "transferBytes", "roundTrip", "startUp", "threadFlops"] as const;
/** Drivers change, and a measurement may have been disturbed. */
const MILLISECONDS_KEPT = 14 * 86_400_000;
/** These choose among the adapters. */
const VARIABLES = ["DAWNNODE_BACKEND", "DAWNNODE_ADAPTER", "VK_ICD_FILENAMES", "VK_DRIVER_FILES"];

function storage(): { load(): string | null; save(text: string): void } {
  const [fs, os] = [nodeModule("node:fs"), nodeModule("node:os")];
  if (!fs || !os)
    return { load: () => localStorage.getItem(NAME), save: (text) => localStorage.setItem(NAME, text) };
  const folder = `${process.env.XDG_CACHE_HOME || process.env.LOCALAPPDATA || `${os.homedir()}/.cache`}/sparseflow`;
  // Machines may share a home folder.
  const path = `${folder}/${NAME}-${encodeURIComponent(os.hostname())}.json`;
  return {
    load: () => fs.readFileSync(path, "utf8"),
    save(text) {
      fs.mkdirSync(folder, { recursive: true });
      fs.writeFileSync(path, text);
    },
  };
}

function settingsNow(): string {
  return VARIABLES.map((name) => globalThis.process?.env?.[name] ?? "").join();
}

/** A cache that cannot be read or written only costs the time to measure again. */
export const storedCalibration: CalibrationCache = {
  read() {
    try {
      const { time, settings, calibration } = JSON.parse(storage().load() ?? "");
      const isSound =
        typeof calibration.adapter === "string" && NUMBERS.every((name) => calibration[name] > 0);
      const isCurrent = settings === settingsNow() && Math.abs(Date.now() - time) < MILLISECONDS_KEPT;
      return isSound && isCurrent ? calibration : undefined;
    } catch {
      return undefined;
    }
  },
  write(calibration) {
    try {
      storage().save(JSON.stringify({ time: Date.now(), settings: settingsNow(), calibration }));
    } catch {}
  },
};
