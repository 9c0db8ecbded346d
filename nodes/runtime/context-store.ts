/** A node's context as promises. Only callbacks are used, because a store without a cache has nothing else. */
import type { Node } from 'node-red';

/** Node-RED gives a node 15 s to close. */
const TIMEOUT_MS = 5000;

type Callback = (error: unknown, value?: unknown) => void;

function ask(request: (callback: Callback) => void): Promise<unknown> {
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    request((error, value) =>
      error ? reject(error instanceof Error ? error : new Error(error as string)) : resolve(value),
    );
  }).finally(() => clearTimeout(timer));
}

/** `contextStorage` of `settings.js`. The default is an entry, the name of one, or else the first. */
export type Storage = Record<string, StoreSettings | string | undefined> | undefined;
interface StoreSettings {
  module?: unknown;
  config?: { cache?: boolean };
}

/** `memory` never turns a value into text, `file` does so later, and any `other` at once. */
export type StoreKind = 'memory' | 'file' | 'other';

function kindOf(storage: Storage = {}, name = 'default'): StoreKind {
  const entry = storage[name] ?? storage.default ?? Object.values(storage)[0];
  const store = typeof entry === 'string' ? storage[entry] : entry;
  if (typeof store !== 'object' || store.module === 'memory') return 'memory';
  return store.module === 'localfilesystem' && store.config?.cache !== false ? 'file' : 'other';
}

export const STATE_KEY = 'state';

export class ContextStore {
  readonly kind: StoreKind;
  /** A node that moves to another tab or store has another place. */
  readonly place: string;
  readonly isInSubflow: boolean;

  /** No `name` is the default store. */
  constructor(
    private readonly node: Node,
    readonly name: string | undefined,
    storage: Storage,
  ) {
    this.kind = kindOf(storage ?? undefined, name);
    const entry = storage?.[name ?? 'default'] ?? storage?.default;
    const index = Object.values(storage ?? {}).indexOf(typeof entry === 'string' ? storage?.[entry] : entry);
    this.place = `${node.z} ${Math.max(index, 0)}`;
    this.isInSubflow = '_alias' in node;
  }

  get(key: string): Promise<unknown> {
    return ask((callback) => this.node.context().get(key, this.name, callback));
  }

  set(key: string, value: unknown): Promise<unknown> {
    return ask((callback) => this.node.context().set(key, value, this.name, callback));
  }

  /** Removes state that no node will read again. If that fails, it only takes up room. */
  erase(): void {
    this.set(STATE_KEY, undefined).catch(() => undefined);
  }
}
