/** Starts one worker thread, in Node or a browser, from the script embedded in the library. */
import script from "embedded:worker";
import { nodeModule } from "../../core/platform.js";
import type { Reply } from "./tasks.js";

export interface Thread {
  post(message: unknown, transfer: ArrayBuffer[]): void;
  /** Only a busy thread keeps a Node process alive. */
  setBusy(busy: boolean): void;
  stop(): Promise<unknown>;
}

export interface ThreadEvents {
  onReply(reply: Reply): void;
  onCrash(cause: string): void;
}

let scriptUrl: string | undefined;

function startInBrowser({ onReply, onCrash }: ThreadEvents): Thread {
  scriptUrl ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  const worker = new Worker(scriptUrl);
  worker.onmessage = ({ data }) => onReply(data);
  worker.onerror = ({ message }) => onCrash(message ?? "the page does not allow workers from blob: URLs");
  return {
    post: (message, transfer) => worker.postMessage(message, transfer),
    setBusy() {},
    stop: async () => worker.terminate(),
  };
}

export function startThread(events: ThreadEvents): Thread {
  const threads = nodeModule("node:worker_threads");
  if (!threads) return startInBrowser(events);
  // The parent's flags, such as --input-type or a loader, are not meant for this script.
  const worker = new threads.Worker(script, { eval: true, execArgv: [] });
  worker.on("message", events.onReply);
  worker.on("error", (error) => events.onCrash(error.message));
  worker.unref();
  return {
    post: (message, transfer) => worker.postMessage(message, transfer),
    setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
    stop: () => worker.terminate(),
  };
}
