/** A connection to Redis that outlasts its restarts. No message holds the URL's password. */
import { Redis } from "ioredis";
import { InputError, messageOf, SparseflowError } from "../../../src/core/errors.js";

export const QUEUES = { denoise: "sparseflow-denoise", code: "sparseflow-code" } as const;
export type JobKind = keyof typeof QUEUES;

const LONGEST_PAUSE = 2000;

/** The URL without its user and password. */
export function describeQueue(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (
    parsed &&
    ["redis:", "rediss:"].includes(parsed.protocol) &&
    parsed.hostname &&
    /^(\/\d*)?$/.test(parsed.pathname) &&
    !`${parsed.search}${parsed.hash}`.includes("@")
  )
    return `${parsed.protocol}//${parsed.host}${parsed.pathname}`;
  throw new InputError(
    "The queue must be a URL such as redis://:password@host:6379/0, or rediss:// for TLS. Percent-encode any special characters in the password.",
  );
}

/** The first try must succeed. After that, commands wait for the server for as long as it takes. */
export async function connect(url: string, onWarning?: (message: string) => void): Promise<Redis> {
  const name = describeQueue(url);
  let [hasConnected, isLost] = [false, false];
  let firstError: unknown;
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (tries) => (hasConnected ? Math.min(50 * 2 ** tries, LONGEST_PAUSE) : null),
  });
  redis.on("error", (error) => {
    firstError ??= error;
  });
  redis.on("ready", () => {
    isLost = false;
  });
  redis.on("reconnecting", () => {
    if (!isLost) onWarning?.(`The connection to ${name} is lost. Waiting for it to come back.`);
    isLost = true;
  });
  try {
    await redis.connect();
    if (firstError) throw firstError;
    await redis.ping();
  } catch (error) {
    // Disconnecting a socket that is already closed would keep the process waiting for two seconds.
    if (redis.status !== "end") redis.disconnect();
    const cause = (firstError ?? error) as NodeJS.ErrnoException;
    throw new SparseflowError(
      `Cannot use the queue at ${name}: ${(messageOf(cause) || `${cause.code}`).replace(/\.$/, "")}. Check that Redis runs there, and the password.`,
    );
  }
  hasConnected = true;
  return redis;
}
