/**
 * Connects a `Processor` to Node-RED: its input, errors, status, timers and stored state. All five nodes come
 * through here.
 */
import type { Node, NodeAPI, NodeDef, NodeMessage } from 'node-red';
import { messageOf, Refusal } from '../../src/core/errors';
import { LIMITS } from '../../src/core/limits';
import type { Plain } from '../../src/core/plain';
import { clamp } from '../../src/math/scalar';
import type { Job, Processor, Result } from '../../src/state/processor';
import { ContextStore } from './context-store';
import { watchDeploys } from './handover';
import { Keeper } from './keeper';
import { inSlices } from './slices';
import { StatusLine } from './status-line';

type Send = (outputs: (NodeMessage | NodeMessage[] | null)[]) => void;
type Done = (error?: Error) => void;
type Config = NodeDef & { store?: unknown };

/** Silence is looked for ten times per patience, within these milliseconds. */
const SWEEP_MS = { least: 10, most: 1000 };

/** Node-RED gives a node 15 s to close. A batch that is under way may take this much of it. */
const CLOSING_MS = 8000;

const asError = (error: unknown) => (error instanceof Error ? error : new Error(messageOf(error)));

/** By node id. */
export const running = new Map<string, Wiring>();

export class Wiring {
  private readonly status: StatusLine;
  private readonly keeper?: Keeper;
  /** Input that waits for the stored state or for a long job. Nothing while there is neither. */
  private queue?: [Plain, Send, Done][];
  /** The loading of that state, or a long job. */
  private busy?: Promise<unknown>;
  private deadline = Infinity;
  private sweeper?: NodeJS.Timeout;
  private closed = false;

  constructor(
    private readonly node: Node,
    readonly processor: Processor,
    store: ContextStore,
  ) {
    this.status = new StatusLine(node);
    if (processor.warning) node.warn(processor.warning);
    if (processor.table) {
      this.queue = [];
      this.keeper = new Keeper(node.id, processor.table, store, (error) => this.report(error));
      this.busy = this.keeper
        .load()
        .catch((error) => this.report(error))
        .then(() => this.start());
    }
    node.on('input', (msg, send, done) => this.receive(msg, send, done));
    node.on(
      'close',
      (removed: boolean, done: () => void) =>
        void this.close(removed)
          .catch((error) => this.report(error))
          .then(done),
    );
  }

  /** For errors that no message caused. The empty message lets a Catch node see them too. */
  private report(error: unknown): void {
    this.node.error(asError(error), {});
    this.status.show({ level: 'bad', text: () => (error instanceof Refusal ? 'state: see log' : 'error') });
  }

  /** Delivers a result that no message asked for. */
  announce(result: Result): void {
    this.deliver(result, (outputs) => this.node.send(outputs));
  }

  private receive(msg: Plain, send: Send, done: Done): void {
    if (this.queue) {
      if (this.queue.length < LIMITS.queue) this.queue.push([msg, send, done]);
      else
        done(
          new Refusal(
            'LIMIT_EXCEEDED',
            `${LIMITS.queue} messages are already waiting for the stored state to load, or for a batch`,
          ),
        );
      return;
    }
    const job = this.handle(msg, send, done);
    if (!job) return;
    this.queue = [];
    this.busy = inSlices(this.drain(job));
  }

  private refuse(error: unknown, done: Done): void {
    const text = () => (error instanceof Refusal ? error.code.toLowerCase().replace('_', ' ') : 'error');
    this.status.show({ level: 'bad', text });
    done(asError(error));
  }

  /** Returns the rest of the work, if there is any. */
  private handle(msg: Plain, send: Send, done: Done): Generator<void> | undefined {
    let result: Result;
    try {
      result = this.processor.handle(msg, Date.now());
    } catch (error) {
      return void this.refuse(error, done);
    }
    this.deliver(result, send);
    return result.job ? this.work(result.job, send, done) : void done();
  }

  private *work(job: Job, send: Send, done: Done): Generator<void> {
    try {
      for (const result of job) {
        if (result) this.deliver(result, send);
        if (performance.now() > this.deadline)
          throw new Refusal('LIMIT_EXCEEDED', 'the node stopped before this batch was done; send it again');
        yield;
      }
    } catch (error) {
      return this.refuse(error, done);
    }
    done();
  }

  private deliver({ outputs, warning, signal }: Result, send: Send): void {
    this.keeper?.touch();
    if (warning) this.node.warn(warning);
    if (signal) this.status.show(signal);
    if (outputs) send(outputs);
  }

  private *drain(first?: Generator<void>): Generator<void> {
    if (first) yield* first;
    for (let next; (next = this.queue?.shift()); yield) yield* this.handle(...next) ?? [];
    this.queue = undefined;
  }

  private async start(): Promise<void> {
    await inSlices(this.drain());
    this.planSweep();
  }

  private planSweep(): void {
    const { patience } = this.processor;
    if (!patience || this.closed) return;
    const sweep = () =>
      void inSlices(this.sweep())
        .catch((error) => this.report(error))
        .then(() => this.planSweep());
    this.sweeper = setTimeout(sweep, clamp(100 * patience, SWEEP_MS.least, SWEEP_MS.most)).unref();
  }

  private *sweep(): Generator<void> {
    if (this.queue) return;
    for (const result of this.processor.sweep?.(Date.now()) ?? []) {
      this.announce(result);
      yield;
      if (this.closed || this.queue) return;
    }
  }

  private async close(removed: boolean): Promise<void> {
    this.closed = true;
    running.delete(this.node.id);
    clearTimeout(this.sweeper);
    this.deadline = performance.now() + CLOSING_MS;
    await this.busy;
    await this.keeper?.close(removed);
    this.status.stop();
  }
}

/** A node with bad settings refuses every message, and leaves its stored state alone. */
function refuseAll(node: Node, error: Error): void {
  node.error(error);
  node.status({ fill: 'red', shape: 'ring', text: 'invalid settings' });
  node.on('input', (_msg, _send, done) => done(error));
}

/** Returns the module that registers a node type. */
export function nodeModule(type: string, makeProcessor: (config: Config) => Processor): (RED: NodeAPI) => void {
  return (RED) => {
    watchDeploys(RED);
    RED.nodes.registerType(type, function (this: Node, config: Config) {
      RED.nodes.createNode(this, config);
      try {
        const name = typeof config.store === 'string' ? config.store.trim() : '';
        const store = new ContextStore(this, name || undefined, RED.settings.contextStorage);
        running.set(this.id, new Wiring(this, makeProcessor(config), store));
      } catch (error) {
        refuseAll(
          this,
          error instanceof Refusal && error.code === 'INVALID_LDS'
            ? new Refusal('INVALID_SETTINGS', error.message)
            : asError(error),
        );
      }
    });
  };
}
