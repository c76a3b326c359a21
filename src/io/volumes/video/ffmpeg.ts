/** Runs the user's FFmpeg. No shell sees a file's name, and FFmpeg takes it for a local file of a plain container. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { InputError, SparseflowError } from "../../../core/errors.js";

/** Playlists and the like, which name other files, are left out. */
const CONTAINERS = "mov,matroska,avi,mpegts,mpeg,yuv4mpegpipe,ogg,flv,nut,asf,mxf";
const MOST_MESSAGE = 2000;

export interface Running {
  readonly child: ChildProcessWithoutNullStreams;
  /** It gives the first error that the program printed, if any, and rejects if the program failed. */
  readonly ended: Promise<string>;
}

export const fileUrl = (path: string): string => `file:${resolve(path)}`;

export function inputOf(path: string): string[] {
  return ["-protocol_whitelist", "file", "-format_whitelist", CONTAINERS, "-i", fileUrl(path)];
}

export function start(program: "ffmpeg" | "ffprobe", args: readonly string[]): Running {
  const child = spawn(program, ["-v", "error", ...args], { windowsHide: true });
  let printed = "";
  child.stderr.on("data", (part) => {
    if (printed.length < MOST_MESSAGE) printed += part;
  });
  child.stdin.on("error", () => {});
  const ended = new Promise<string>((done, fail) => {
    child.on("error", (error) =>
      fail(
        new SparseflowError(
          `video needs the programs ffmpeg and ffprobe, and ${program} did not start (${error.message}). Install FFmpeg, and put it on the PATH`,
        ),
      ),
    );
    child.on("close", (status, signal) => {
      const message = printed
        .trim()
        .split("\n")[0]
        .replace(/^\[.*? @ \w+\] /, "");
      if (status === 0) done(message);
      else fail(new InputError(`FFmpeg failed on it (${message || signal || `status ${status}`})`));
    });
  });
  ended.catch(() => {});
  return { child, ended };
}

export async function outputOf(
  program: "ffmpeg" | "ffprobe",
  args: readonly string[],
): Promise<{ output: string; complaint: string }> {
  const { child, ended } = start(program, args);
  const [output, complaint] = await Promise.all([text(child.stdout), ended]);
  return { output, complaint };
}

let options: Promise<string> | undefined;

/** The flags that pass every frame on with its own time. They were renamed in FFmpeg 5.1. */
export async function everyFrame(): Promise<string[]> {
  options ??= outputOf("ffmpeg", ["-h", "long"]).then(({ output }) =>
    output.includes("-fps_mode") ? "-fps_mode" : "-vsync",
  );
  return [await options, "passthrough"];
}
