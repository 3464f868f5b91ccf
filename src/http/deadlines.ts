// Timeouts that need not be exact and hardly ever fire. They share one timer, because setting a timer for each request
// costs 3% of a SOAP call's time.

const TICK_MS = 100;

interface Deadline {
  atMs: number;
  fire(): void;
}

const pending = new Set<Deadline>();
let ticker: ReturnType<typeof setInterval> | undefined;

export function setDeadline(afterMs: number, fire: () => void): Deadline {
  const deadline = { atMs: performance.now() + afterMs, fire };
  pending.add(deadline);
  ticker ??= setInterval(tick, TICK_MS);
  return deadline;
}

export function clearDeadline(deadline: Deadline): void {
  pending.delete(deadline);
}

function tick(): void {
  const nowMs = performance.now();
  for (const deadline of pending) {
    if (deadline.atMs <= nowMs && pending.delete(deadline)) deadline.fire();
  }
  if (pending.size > 0) return;
  clearInterval(ticker);
  ticker = undefined;
}
