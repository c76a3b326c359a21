/** A promise that some data will not change for a while, so that a GPU may keep it after one upload. */

export class Lease {
  #listeners: (() => void)[] | undefined = [];

  /** Returns false, and never calls, if the lease has ended already. */
  whenEnded(listener: () => void): boolean {
    return this.#listeners?.push(listener) !== undefined;
  }

  end(): void {
    for (const listener of this.#listeners ?? []) listener();
    this.#listeners = undefined;
  }
}
