/**
 * Connects a `Processor` to Node-RED: its input, errors, status, timers and stored state. All five nodes come
 * through here.
 */
import type { Node, NodeAPI, NodeDef, NodeMessage } from 'node-red';
import { messageOf, Refusal } from '../../src/core/errors';
import { LIMITS } from '../../src/core/limits';
import type { Plain } from '../../src/core/plain';
import { clamp } from '../../src/math/scalar';
import type { Processor, Result } from '../../src/state/processor';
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

const asError = (error: unknown) => (error instanceof Error ? error : new Error(messageOf(error)));

/** By node id. */
export const running = new Map<string, Wiring>();

export class Wiring {
  private readonly status: StatusLine;
  private readonly keeper?: Keeper;
  /** Input that waits for the stored state. Nothing once that is in. */
  private queue?: [Plain, Send, Done][];
  private readonly loading?: Promise<void>;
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
      this.loading = this.keeper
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

  /** Call after anything that may have changed the table. */
  saveSoon(): void {
    this.keeper?.touch();
  }

  private receive(msg: Plain, send: Send, done: Done): void {
    if (!this.queue) return this.handle(msg, send, done);
    if (this.queue.length < LIMITS.queue) this.queue.push([msg, send, done]);
    else
      done(new Refusal('LIMIT_EXCEEDED', `${LIMITS.queue} messages are already waiting for the stored state to load`));
  }

  private handle(msg: Plain, send: Send, done: Done): void {
    let result: Result;
    try {
      result = this.processor.handle(msg, Date.now());
    } catch (error) {
      this.status.show({
        level: 'bad',
        text: () => (error instanceof Refusal ? error.code.toLowerCase().replace('_', ' ') : 'error'),
      });
      return done(asError(error));
    }
    this.deliver(result, send);
    done();
  }

  private deliver({ outputs, warning, signal }: Result, send: Send): void {
    this.saveSoon();
    if (warning) this.node.warn(warning);
    if (signal) this.status.show(signal);
    if (outputs) send(outputs);
  }

  private *drain(): Generator<void> {
    for (let next; (next = this.queue?.shift()); yield) this.handle(...next);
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
    for (const result of this.processor.sweep?.(Date.now()) ?? []) {
      this.deliver(result, (outputs) => this.node.send(outputs));
      yield;
      if (this.closed) return;
    }
  }

  private async close(removed: boolean): Promise<void> {
    this.closed = true;
    running.delete(this.node.id);
    clearTimeout(this.sweeper);
    await this.loading;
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
