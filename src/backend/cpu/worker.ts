/** The script of a pool thread, in Node or a browser. The first message is the compiled kernels. */
import { messageOf } from "../../core/errors.js";
import { nodeModule } from "../../core/platform.js";
import { Machine } from "./machine.js";
import { loadNative, type NativeChoice } from "./native.js";
import { type Reply, type Request, TASKS } from "./tasks.js";
import { buffersOf } from "./transfer.js";

export interface Kernels {
  readonly module: WebAssembly.Module;
  readonly native?: NativeChoice;
}

const port = (nodeModule("node:worker_threads")?.parentPort ?? globalThis) as unknown as MessagePort;
let machine: Machine;

function answer({ task, input, settings }: Request): Reply {
  try {
    machine.reset();
    return { result: TASKS[task](machine, input as never, settings as never) };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

port.onmessage = ({ data }: MessageEvent<Kernels | Request>): void => {
  if ("module" in data) {
    machine = new Machine(data.module, data.native && loadNative(data.native));
  } else {
    const reply = answer(data);
    port.postMessage(reply, buffersOf(reply));
  }
};
