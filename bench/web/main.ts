/** The page: reads its forms, hands each job to the worker, and shows what comes back. */
import sample from "../../assets/coffee-noisy.png";
import { FLOW_METHODS, isFlowPenalty, PENALTIES, QUALITIES } from "../../pipelines/denoise/settings.js";
import type { DenoiseOptions } from "../../pipelines/index.js";
import type { Image } from "../../src/index.js";
import type { Jobs, Reply } from "./jobs.js";

const find = <T extends HTMLElement>(selector: string): T => document.querySelector(selector) as T;
const [before, after, atoms] = ["#before", "#after", "#atoms"].map(find<HTMLCanvasElement>);
const [method, penalty] = ["method", "penalty"].map((name) => find<HTMLSelectElement>(`[name=${name}]`));
const save = find<HTMLAnchorElement>("#save");
const worker = new Worker(new URL("./jobs.ts", import.meta.url), { type: "module" });
const listeners: ((reply: Reply) => void)[] = [];
let photo: Image;

function start<Name extends keyof Jobs>(
  name: Name,
  input: Parameters<Jobs[Name]>[0],
  onReply: (reply: Reply) => void,
): void {
  worker.postMessage({ id: listeners.push(onReply) - 1, name, input });
}

function paint(canvas: HTMLCanvasElement, { width, height, channels, data }: Image): void {
  const pixels = new ImageData(width, height);
  for (let i = 0; i < width * height; i++)
    for (let c = 0; c < 4; c++)
      pixels.data[4 * i + c] = c < channels || c < 3 ? data[i * channels + (c % channels)] : 255;
  Object.assign(canvas, { width, height }).getContext("2d")?.putImageData(pixels, 0, 0);
}

/** Runs a job when its form is submitted, and keeps the form's button, bar and text up to date. */
function wire<Name extends keyof Jobs>(
  name: Name,
  inputOf: (fields: FormData) => Parameters<Jobs[Name]>[0],
  show: (reply: Reply) => void,
): void {
  const [form, button] = [find<HTMLFormElement>(`#${name}`), find<HTMLButtonElement>(`#${name} button`)];
  const [bar, output] = [
    find<HTMLProgressElement>(`#${name} progress`),
    find<HTMLOutputElement>(`#${name} output`),
  ];
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    [button.disabled, bar.value, output.value] = [true, 0, "working…"];
    start(name, inputOf(new FormData(form)), (reply) => {
      [button.disabled, bar.value, output.value] = [
        !reply.isLast,
        reply.fraction ?? bar.value,
        reply.error ?? reply.text ?? output.value,
      ];
      show(reply);
    });
  });
}

async function open(file: Blob | undefined): Promise<void> {
  if (!file) return;
  const bitmap = await createImageBitmap(file).catch(() => undefined);
  find("#denoise output").textContent = bitmap
    ? ""
    : "This browser cannot read that file as an image. Try a JPEG or a PNG.";
  if (!bitmap) return;
  const { width, height } = bitmap;
  const context = new OffscreenCanvas(width, height).getContext("2d") as OffscreenCanvasRenderingContext2D;
  context.drawImage(bitmap, 0, 0);
  photo = { width, height, channels: 4, data: context.getImageData(0, 0, width, height).data };
  for (const canvas of [before, after]) paint(canvas, photo);
  save.hidden = true;
  document.body.dataset.photo = `${width}×${height}`;
}

function listPenalties(): void {
  const plain = PENALTIES.filter((name) => !isFlowPenalty(name) || FLOW_METHODS[name] === method.value);
  const names = { dct: plain, wavelet: plain, dictionary: ["l0", "l1"] }[method.value] ?? [];
  penalty.replaceChildren(new Option("default", ""), ...names.map((name) => new Option(name)));
  penalty.disabled = names.length === 0;
}

function denoiseOptions(fields: FormData): DenoiseOptions {
  const kind = QUALITIES.some((name) => name === method.value) ? "quality" : "method";
  return {
    [kind]: method.value,
    ...(penalty.value && { penalty: penalty.value }),
    strength: Number(fields.get("strength")),
  } as DenoiseOptions;
}

worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => {
  if (data.warning) find("#notice").textContent = data.warning;
  listeners[data.id]?.(data);
});
start("device", undefined, ({ text, error }) => {
  find("#device").textContent = error ?? text ?? "";
});
wire(
  "denoise",
  (fields) => ({ image: photo, options: denoiseOptions(fields) }),
  ({ picture }) => {
    if (!picture) return;
    paint(after, picture);
    after.toBlob((blob) => {
      URL.revokeObjectURL(save.href);
      if (blob) [save.href, save.hidden] = [URL.createObjectURL(blob), false];
    });
  },
);
wire(
  "learn",
  (fields) => ({
    image: photo,
    options: {
      patches: Number(fields.get("patches")),
      ...(fields.get("shape") === "tree" ? { tree: [10, 2, 2] } : { grid: [14, 14] as const, patch: 10 }),
    },
  }),
  ({ picture }) => picture && paint(atoms, picture),
);
wire(
  "bench",
  (fields) => ({ seconds: Number(fields.get("seconds")), onlyBaseline: fields.get("cases") === "baseline" }),
  ({ page, file }) => {
    if (!page || !file) return;
    Object.assign(find("#report"), { srcdoc: page, hidden: false });
    const link = find<HTMLAnchorElement>("#results");
    URL.revokeObjectURL(link.href);
    [link.href, link.hidden] = [URL.createObjectURL(new Blob([file], { type: "application/json" })), false];
  },
);

const [chooser, split] = ["#file", "#split"].map(find<HTMLInputElement>);
method.addEventListener("change", listPenalties);
chooser.addEventListener("change", () => open(chooser.files?.[0]));
split.addEventListener("input", () => after.style.setProperty("--split", `${split.value}%`));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  void open(event.dataTransfer?.files[0]);
});
listPenalties();
await open(await (await fetch(sample)).blob());
