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
import { allStarted, isDeploying, reportLost, unfinished, watchDeploys, type Unfinished } from './handover';
import { Keeper } from './keeper';
import { inSlices, PAUSE } from './slices';
import { StatusLine } from './status-line';

type Send = (outputs: (NodeMessage | NodeMessage[] | null)[]) => void;
type Steps = Generator<typeof PAUSE | void>;
type Done = (error?: Error) => void;
type Config = NodeDef & { store?: unknown };

/** Silence is looked for ten times per patience, within these milliseconds. */
const SWEEP_MS = { least: 10, most: 1000 };

/** The `done` of each message that is held for look-ahead. It outlasts a deploy, as the message does. */
const heldMessages = new WeakMap<object, Done>();

const leaving = ({ outputs }: Result): Plain[] =>
  Array.isArray(outputs?.[0]) ? outputs[0] : outputs?.[0] ? [outputs[0]] : [];

const asError = (error: unknown) => (error instanceof Error ? error : new Error(messageOf(error)));

/** By node id. */
export const running = new Map<string, Wiring>();

export class Wiring {
  private readonly status: StatusLine;
  private readonly keeper?: Keeper;
  /** Input that waits for the stored state or for a long job. Nothing while there is neither. */
  private queue?: [Plain, Send, Done][];
  /** The loading of that state. */
  private busy?: Promise<unknown>;
  /** The message whose long job is under way. */
  private current?: Unfinished;
  private sweeper?: NodeJS.Timeout;
  private closed = false;

  constructor(
    private readonly node: Node,
    readonly processor: Processor,
    store: ContextStore,
  ) {
    this.status = new StatusLine(node);
    if (processor.warning) node.warn(processor.warning);
    const inherited = unfinished.get(node.id) ?? [];
    unfinished.delete(node.id);
    this.queue = processor.table || inherited.length > 0 ? [] : undefined;
    this.keeper = processor.table && new Keeper(node.id, processor.table, store, (error) => this.report(error));
    const loaded = this.keeper?.load().catch((error) => this.report(error));
    this.busy = loaded;
    void Promise.all([loaded, inherited.length > 0 && allStarted()]).then(() => this.start());
    node.on('input', (msg, send, done) => this.receive(msg, send, done));
    for (const [msg] of inherited) node.receive(msg);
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

  get type(): string {
    return this.node.type;
  }

  deployed(othersChanged: boolean): void {
    void Promise.resolve(this.busy).then(() => {
      this.processor.deployed?.(othersChanged);
      this.keeper?.touch();
    });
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
    void inSlices(this.drain(job), () => this.closed);
  }

  private refuse(error: unknown, done: Done): void {
    const text = () => (error instanceof Refusal ? error.code.toLowerCase().replace('_', ' ') : 'error');
    this.status.show({ level: 'bad', text });
    done(asError(error));
  }

  /** Returns the rest of the work, if there is any. */
  private handle(msg: Plain, send: Send, done: Done): Steps | undefined {
    let result: Result;
    try {
      result = this.processor.handle(msg, Date.now());
    } catch (error) {
      return void this.refuse(error, done);
    }
    this.deliver(result, send);
    if (result.job) return this.work(result.job, msg, send, done, result.holds);
    return void this.finish(msg, done, result.holds);
  }

  /** A Complete node must not see a message before it is filtered. */
  private finish(msg: Plain, done: Done, isHeld = false): void {
    if (isHeld) heldMessages.set(msg, done);
    else done();
  }

  private work(job: Job, msg: Plain, send: Send, done: Done, holds?: boolean): Steps {
    // A message that the stream holds is handed over with the stream.
    this.current = holds ? undefined : [msg, done];
    if (holds) this.finish(msg, done, true);
    return this.stepsOf(job, send);
  }

  private *stepsOf(job: Job, send: Send): Steps {
    let holds = false;
    try {
      for (const result of job) {
        if (result) this.deliver(result, send);
        holds ||= result?.holds === true;
        if (this.current && result && leaving(result).includes(this.current[0])) this.endCurrent();
        yield result?.pauses ? PAUSE : undefined;
      }
      this.endCurrent(holds);
    } catch (error) {
      this.refuse(error, this.current?.[1] ?? ((it) => this.node.error(it, {})));
      this.current = undefined;
    }
  }

  private endCurrent(isHeld = false): void {
    if (this.current) this.finish(...this.current, isHeld);
    this.current = undefined;
  }

  private deliver(result: Result, send: Send): void {
    const { outputs, warning, signal } = result;
    this.keeper?.touch();
    if (warning) this.node.warn(warning);
    if (signal) this.status.show(signal);
    if (!outputs) return;
    send(outputs);
    for (const msg of leaving(result)) {
      heldMessages.get(msg)?.();
      heldMessages.delete(msg);
    }
  }

  private *drain(first?: Steps): Steps {
    if (first) yield* first;
    for (let next; (next = this.queue?.shift()); yield) yield* this.handle(...next) ?? [];
    this.queue = undefined;
  }

  private async start(): Promise<void> {
    await inSlices(this.drain(), () => this.closed);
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

  private *sweep(): Steps {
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
    // A log changes nothing until it is done, so the next node can begin it again, and the deploy need not wait.
    this.queue ??= [];
    await this.busy;
    await this.keeper?.close(removed);
    const left = [
      ...(this.current ? [this.current] : []),
      ...this.queue.map(([msg, , done]): Unfinished => [msg, done]),
    ];
    if (isDeploying() && !removed) unfinished.set(this.node.id, left);
    else reportLost(left);
    this.status.stop();
  }
}

/** A node with bad settings refuses every message, and leaves its stored state alone. */
function refuseAll(node: Node, error: Error): void {
  node.error(error);
  node.status({ fill: 'red', shape: 'ring', text: 'invalid settings' });
  node.on('input', (_msg, _send, done) => done(error));
}

function announceDeploy(changed: string[]): void {
  const changesEstimates = changed.some((id) => running.has(id) && running.get(id)?.type !== 'resample-monitor');
  for (const wiring of running.values()) wiring.deployed(changesEstimates);
}

/** Returns the module that registers a node type. */
export function nodeModule(type: string, makeProcessor: (config: Config) => Processor): (RED: NodeAPI) => void {
  return (RED) => {
    watchDeploys(RED, announceDeploy);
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
