/** Lets only so many tasks run at once. The rest wait, in order. */
export class Semaphore {
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(count: number) {
    this.#free = count;
  }

  /** A permit, which is given back by disposing of it. Undefined if none came free within `waitMs`. */
  async take(waitMs: number): Promise<Disposable | undefined> {
    if (this.#free > 0) this.#free--;
    else if (!await this.#wait(waitMs)) return undefined;
    return { [Symbol.dispose]: () => this.#giveBack() };
  }

  #wait(waitMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      const end = (hasPermit = true) => {
        clearTimeout(timer);
        this.#waiting.delete(end);
        resolve(hasPermit);
      };
      const timer = setTimeout(() => end(false), waitMs);
      this.#waiting.add(end);
    });
  }

  #giveBack(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#free++;
  }
}
