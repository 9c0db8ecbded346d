/**
 * Streams on their way from a node that closes to the node that replaces it. They are passed as they are, so that a
 * deploy takes no time. On stock settings this is also all that carries them across, since Node-RED wipes the context.
 */
import type { NodeAPI } from 'node-red';
import { Refusal } from '../../src/core/errors';
import type { Plain } from '../../src/core/plain';
import type { Contents } from '../../src/state/table';
import type { ContextStore } from './context-store';

export interface Handover {
  contents: Contents;
  store: ContextStore;
  /** Whether that store may hold state that was never loaded. */
  unread: boolean;
}

/** By node id. */
export const handovers = new Map<string, Handover>();

let listening = false;
let deploying = false;

/** Whether nodes are closing for a deploy, and not because Node-RED stops. */
export const isDeploying = (): boolean => deploying;

/** `close` cannot tell a deleted node from a disabled one. The flows that start next can. */
function forgetDeletedNodes(RED: NodeAPI): void {
  if (handovers.size === 0) return;
  const ids = new Set<string>();
  RED.nodes.eachNode(({ id }) => void ids.add(id));
  // A node in a subflow is named after the instances that it lies in, joined by dashes.
  const exists = (id: string): boolean =>
    ids.has(id) ||
    [...id.matchAll(/-/g)].some(({ index }) => ids.has(id.slice(0, index)) && exists(id.slice(index + 1)));
  for (const [id, { store }] of handovers) {
    if (exists(id)) continue;
    handovers.delete(id);
    // Node-RED erases the context of other deleted nodes itself.
    if (store.isInSubflow) store.erase();
  }
}

/** A message that a node had not finished when it closed, and the way to report that it is lost. */
export type Unfinished = [msg: Plain, done: (error?: Error) => void];

/** By node id. The node that replaces that one takes them in again. */
export const unfinished = new Map<string, Unfinished[]>();

export function reportLost(messages: Unfinished[]): void {
  for (const [, done] of messages)
    done(new Refusal('LIMIT_EXCEEDED', 'the node stopped before it came to this message; send it again'));
}

let starting: (() => void)[] = [];

/** Resolves when all nodes of the deploy are there to send to. */
export const allStarted = (): Promise<void> => new Promise((resolve) => starting.push(resolve));

/** `onDeployed` is called after each deploy, with the ids of the nodes that it changed. */
export function watchDeploys(RED: NodeAPI, onDeployed: (changed: string[]) => void): void {
  if (listening) return;
  listening = true;
  RED.events.on('flows:stopping', ({ diff }: { diff?: unknown }) => void (deploying = diff !== undefined));
  RED.events.on('flows:started', ({ diff }: { diff?: { changed?: string[] } }) => {
    forgetDeletedNodes(RED);
    unfinished.forEach(reportLost);
    unfinished.clear();
    for (const resolve of starting) resolve();
    starting = [];
    onDeployed(diff?.changed ?? []);
  });
}
