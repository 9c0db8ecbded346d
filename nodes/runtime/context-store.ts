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
export type Storage = Record<string, { module?: unknown } | string | undefined> | undefined;

function isInMemory(storage: Storage = {}, name = 'default'): boolean {
  const entry = storage[name] ?? storage.default ?? Object.values(storage)[0];
  const store = typeof entry === 'string' ? storage[entry] : entry;
  return store === undefined || (typeof store === 'object' && store.module === 'memory');
}

export class ContextStore {
  readonly inMemory: boolean;

  /** No `name` is the default store. */
  constructor(
    private readonly node: Node,
    readonly name: string | undefined,
    storage: Storage,
  ) {
    this.inMemory = isInMemory(storage ?? undefined, name);
  }

  get(key: string): Promise<unknown> {
    return ask((callback) => this.node.context().get(key, this.name, callback));
  }

  set(key: string, value: unknown): Promise<unknown> {
    return ask((callback) => this.node.context().set(key, value, this.name, callback));
  }
}
