/**
 * Streams on their way from a node that closes to the node that replaces it. They are passed as they are, so that a
 * deploy takes no time. On stock settings this is also all that carries them across, since Node-RED wipes the context.
 */
import type { NodeAPI } from 'node-red';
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

export function watchDeploys(RED: NodeAPI): void {
  if (listening) return;
  listening = true;
  RED.events.on('flows:stopping', ({ diff }: { diff?: unknown }) => void (deploying = diff !== undefined));
  RED.events.on('flows:started', () => forgetDeletedNodes(RED));
}
