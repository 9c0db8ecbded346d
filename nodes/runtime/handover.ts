/**
 * State on its way from a node that closes to the node that replaces it. On stock settings Node-RED wipes a
 * node's context at each deploy, so this is what carries it across.
 */
import type { NodeAPI } from 'node-red';
import type { Snapshot } from '../../src/state/snapshot';

export interface Handover {
  snapshot: Snapshot;
  /** The node's store, whether that has the snapshot too, and whether it may hold state that was never loaded. */
  store: string | undefined;
  saved: boolean;
  unread: boolean;
}

export const handovers = new Map<string, Handover>();

let listening = false;

/** `close` cannot tell a deleted node from a disabled one. The flows that start next can. */
export function forgetDeletedNodes(RED: NodeAPI): void {
  if (listening) return;
  listening = true;
  RED.events.on('flows:started', () => {
    if (handovers.size === 0) return;
    const ids = new Set<string>();
    RED.nodes.eachNode(({ id }) => void ids.add(id));
    // A node in a subflow is named after the instances that it lies in, joined by dashes.
    const exists = (id: string): boolean =>
      ids.has(id) ||
      [...id.matchAll(/-/g)].some(({ index }) => ids.has(id.slice(0, index)) && exists(id.slice(index + 1)));
    for (const id of handovers.keys()) if (!exists(id)) handovers.delete(id);
  });
}
