/** Video through FFmpeg, which makes the inputs and checks the outputs. */
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { denoiseFiles, readVolume, writeVolume } from "../pipelines/node.js";
import { mean } from "../src/core/numbers.js";
import { Random } from "../src/core/random.js";
import { decodeFrame, encodeFrame, frameBytes, pixelsOf } from "../src/io/volumes/video/pixels.js";
import { expectClose } from "./support/arrays.js";
import { cli, scratch } from "./support/files.js";

const isAbsent = spawnSync("ffmpeg", ["-version"]).status !== 0 && !process.env.CI;
if (isAbsent)
  process.stderr.write("FFmpeg is not installed, so the tests of video that need it do not run.\n");

const ffmpeg = (words, path) => execFileSync("ffmpeg", ["-v", "error", ...words.split(" "), path]);
/** The time, the size and a hash of every decoded frame and every packet of sound. */
const contents = (path) =>
  execFileSync(
    "ffmpeg",
    [
      "-v",
      "error",
      "-copyts",
      "-i",
      path,
      ..."-map 0 -c:a copy -vsync passthrough -enc_time_base:v 1:1000 -f framemd5 -".split(" "),
    ],
    { encoding: "utf8" },
  )
    .split("\n")
    .filter((line) => /^\d|^#(dimensions|sar)/.test(line))
    .map((line) => line.split(/,\s*/).toSpliced(3, 1).join())
    .sort();

test.each(["yuv420p", "yuvj422p", "yuv444p10le", "gray12le", "bgra"])(
  "any frame of %s goes back as the same bytes",
  (format) => {
    const [pixels, random] = [pixelsOf(format, "bt709"), new Random(1)];
    const type = pixels.bits > 8 ? Uint16Array : Uint8Array;
    const bytes = Buffer.from(
      new type(frameBytes(pixels, 7, 5) / type.BYTES_PER_ELEMENT).map(() => random.integer(2 ** pixels.bits))
        .buffer,
    );
    expect(
      encodeFrame(decodeFrame(Buffer.from(bytes), pixels, 7, 5), 2 ** pixels.bits - 1, pixels, 7, 5),
    ).toEqual(bytes);
  },
);

test("without FFmpeg, a video is refused with the remedy", async () => {
  const at = scratch();
  writeFileSync(at("a.mp4"), "\0\0\0\x18ftypisom\0\0\0\0");
  expect(await cli(at, "denoise a.mp4 -o b.mp4", { PATH: at() })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Install FFmpeg/),
  });
});

if (!isAbsent)
  describe("with FFmpeg", () => {
    test("a lossless video keeps its samples, its uneven times and its sound, whatever it is called", async () => {
      const at = scratch();
      const [input, output] = [at("-i $(a) 'b':%d.mkv"), at("-y `c`;%d.mkv")];
      ffmpeg(
        "-f lavfi -i testsrc=34x26:30:d=0.3 -f lavfi -i sine=d=0.4 -vf settb=1/1000,setpts=(N+N*N/9)*33+20,setsar=4/3 -vsync passthrough -enc_time_base:v 1:1000 -pix_fmt yuv420p -c:v ffv1 -c:a flac -f matroska",
        `file:${input}`,
      );
      expect(await denoiseFiles([input], { output, sigma: 0, onWarning: expect.unreachable })).toMatchObject({
        failed: [],
      });
      expect(contents(`file:${output}`)).toEqual(contents(`file:${input}`));
    });

    test("the colours of YUV are FFmpeg's own, and a lossy output says what it lost", async () => {
      const [at, warnings] = [scratch(), []];
      ffmpeg(
        "-f lavfi -i testsrc=32x24:25:d=0.1 -vf scale=out_color_matrix=bt709 -colorspace bt709 -pix_fmt yuv444p -c:v ffv1",
        at("a.mkv"),
      );
      const rgb = execFileSync("ffmpeg", [
        "-v",
        "error",
        "-i",
        at("a.mkv"),
        "-pix_fmt",
        "rgb24",
        "-f",
        "rawvideo",
        "-",
      ]);
      const video = await readVolume(at("a.mkv"));
      expect(Math.max(...video.data.map((value, i) => Math.abs(value - rgb[i])))).toBeLessThan(2);
      await writeVolume(at("a.mp4"), video, { onWarning: (message) => warnings.push(message) });
      expect(warnings).toEqual([expect.stringMatching(/exact values/)]);
    });

    test("full-range, interlaced YUV keeps its look, or the output says what it cannot mark", async () => {
      const [at, warnings] = [scratch(), []];
      const frame = Buffer.alloc(16 * 24, 128).map((value, i) => (i < 256 ? 20 + (i % 200) : value + 9));
      const header = "YUV4MPEG2 W16 H16 F25:1 Ib C420jpeg XCOLORRANGE=FULL\nFRAME\n";
      writeFileSync(at("a.y4m"), Buffer.concat([Buffer.from(header), frame]));
      const video = await readVolume(at("a.y4m"));
      for (const name of ["b.mkv", "b.avi"])
        await writeVolume(at(name), video, { onWarning: (message) => warnings.push(message) });
      const words = "-v error -show_entries frame=interlaced_frame,top_field_first -of csv".split(" ");
      expect(String(execFileSync("ffprobe", [...words, at("b.mkv")]))).toMatch(/^frame,1,0/);
      expect(warnings).toEqual([expect.stringMatching(/b\.avi.*interlaced/)]);
      const shown = execFileSync("ffmpeg", [
        "-i",
        at("b.avi"),
        ..."-v error -pix_fmt rgb24 -f rawvideo -".split(" "),
      ]);
      expectClose(shown, video.data, 0.51);
    });

    test("background finds what moves in a video, and writes a video and a folder", async () => {
      const [at, random] = [scratch(), new Random(1)];
      const truth = new Uint8Array(10 * 24 * 48).map(
        (_, i) =>
          255 *
          (Math.abs((i % 48) - 4 - 4 * Math.floor(i / 1152)) < 4 &&
            Math.abs((Math.floor(i / 48) % 24) - 12) < 5),
      );
      const data = truth.map((mask, i) => (mask ? 220 : 60 + (i % 48)) + 2 * random.normal());
      await writeVolume(at("a.avi"), {
        sizes: { T: 10, Z: 1, Y: 24, X: 48, C: 1 },
        spacing: { T: { size: 0.1, unit: "s" } },
        data,
      });
      expect(await cli(at, "background a.avi -o masks.mkv --overlay overlays")).toMatchObject({ status: 0 });
      const masks = await readVolume(at("masks.mkv"));
      expect([masks.spacing.T.size, readdirSync(at("overlays")).length]).toEqual([0.1, 10]);
      expect(mean(masks.data.map((mask, i) => Number(mask === truth[i])))).toBeGreaterThan(0.98);
    });
  });
