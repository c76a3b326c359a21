/** The base of every error that sparseflow raises on purpose. Its message is fit to show to a user. */
export class SparseflowError extends Error {
  override name = "SparseflowError";
}

/** An argument, an array or a file cannot be used as given. */
export class InputError extends SparseflowError {
  override name = "InputError";
}

/** The requested device is missing, or it failed. */
export class DeviceError extends SparseflowError {
  override name = "DeviceError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
