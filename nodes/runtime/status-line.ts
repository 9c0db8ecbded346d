/** A node's status, at most a few times a second: Node-RED sends each one to every open editor. */
import type { Node } from 'node-red';
import type { Signal } from '../../src/state/processor';

const EVERY_MS = 250;
const LONGEST = 36;
const FILLS = { good: 'green', notice: 'yellow', bad: 'red' } as const;

export class StatusLine {
  private waiting?: Signal;
  private timer?: NodeJS.Timeout;
  private shown = '';

  constructor(private readonly node: Node) {}

  show(signal: Signal): void {
    this.waiting = signal;
    if (!this.timer) this.flush();
  }

  private flush(): void {
    const signal = this.waiting;
    this.waiting = this.timer = undefined;
    if (!signal) return;
    const text = signal.text().slice(0, LONGEST);
    this.timer = setTimeout(() => this.flush(), EVERY_MS).unref();
    if (signal.level + text === this.shown) return;
    this.shown = signal.level + text;
    this.node.status({ fill: FILLS[signal.level], shape: signal.level === 'bad' ? 'ring' : 'dot', text });
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
