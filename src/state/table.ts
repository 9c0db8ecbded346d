/** A node's streams by key: bounded in number and memory, and stored an entry at a time. */
import { describeStream, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isText, textOf } from '../text/decode';
import { MemoryBudget } from './memory';
import {
  checkValueCount,
  damaged,
  storedEntries,
  entryOf,
  openEntry,
  snapshotOf,
  stateIn,
  VERSION,
  type Entry,
  type Snapshot,
} from './snapshot';

export interface Codec<State> {
  /** The type of the node. */
  kind: string;
  pack: (state: State) => unknown;
  /** Turns a state of an earlier format version into one of today's, where they differ. */
  migrate?: (value: unknown, name: string, version: number) => unknown;
  /** Refuses what is damaged, or takes more than `room` bytes. */
  unpack: (value: unknown, name: string, room: number) => State;
  mayImport?: (state: State) => boolean;
  footprint: (state: State) => number;
  /** The usual seconds between its messages, if known. */
  interval?: (state: State) => number;
}

/** A table as its store sees it. The long jobs yield after each stream, so that they can be done in slices. */
export interface Stored {
  /** Whether anything has changed since the last `save` began. */
  readonly changed: boolean;
  save(): Generator<void, Snapshot>;
  /** A snapshot that is made whenever it is read. */
  view(): Snapshot;
  /** Takes in all that can be read. Returns what was wrong with the rest. */
  load(snapshot: unknown): Generator<void, Refusal | undefined>;
  /** The live streams, for another table to `adopt`. It says no to those of another type of node. */
  contents(): Contents;
  adopt(contents: Contents): boolean;
  /** Counts it against a budget, until `leave`. With its stored copies, its state takes `factor` times its own size. */
  join(budget: MemoryBudget, factor: number): void;
  leave(): void;
}

export interface Contents {
  kind: string;
  slots: Map<string, Slot<unknown>>;
}

interface Slot<State> {
  state: State;
  bytes: number;
  /** Its stored form, until it changes. */
  entry?: Entry;
}

/** A stream is long idle after an hour, and after ten of its own intervals. */
const IDLE = { milliseconds: 3_600_000, intervals: 10 };
const NEARLY_FULL = 0.8;
/** Milliseconds between searches for idle streams. */
const SEARCH_EVERY = 1000;

export class Table<State extends { heardAt: number }> implements Stored {
  changed = false;
  /** Counts the times that it was given streams which it has not made itself. */
  arrivals = 0;
  private slots = new Map<string, Slot<State>>();
  private bytes = 0;
  private budget = new MemoryBudget();
  private factor = 1;
  /** Streams that were idle at the last search, longest idle last. */
  private idle: string[] = [];
  private searchedAt = -Infinity;

  constructor(
    private readonly codec: Codec<State>,
    private readonly capacity: number,
  ) {
    this.budget.users.add(this);
  }

  join(budget: MemoryBudget, factor: number): void {
    this.budget = budget;
    this.factor = factor;
    budget.users.add(this);
  }

  leave(): void {
    this.budget.users.delete(this);
  }

  get heapBytes(): number {
    return this.factor * this.bytes;
  }

  get size(): number {
    return this.slots.size;
  }

  get(key: string): State | undefined {
    return this.slots.get(key)?.state;
  }

  keys(): string[] {
    return [...this.slots.keys()];
  }

  *entries(): Iterable<[string, State]> {
    for (const [key, { state }] of this.slots) yield [key, state];
  }

  /** Call after every change of a state, also one made in place. */
  set(key: string, state: State): void {
    let slot = this.slots.get(key);
    if (!slot) this.slots.set(key, (slot = { state, bytes: 0, entry: undefined }));
    this.bytes -= slot.bytes;
    this.bytes += slot.bytes = this.codec.footprint(state);
    slot.state = state;
    slot.entry = undefined;
    this.changed = true;
  }

  delete(key: string): void {
    this.bytes -= this.slots.get(key)?.bytes ?? 0;
    if (this.slots.delete(key)) this.changed = true;
  }

  /** What `msg.reset` does: the empty key stands for all streams. */
  reset(key: string): void {
    for (const each of key === '' ? this.slots.keys() : [key]) this.delete(each);
  }

  private isIdle(state: State | undefined, now: number): boolean {
    if (!state) return false;
    return (
      now - state.heardAt > Math.max(IDLE.milliseconds, 1000 * IDLE.intervals * (this.codec.interval?.(state) ?? 0))
    );
  }

  private dropIdlest(now: number, spared: string): boolean {
    if (this.idle.length === 0 && Math.abs(now - this.searchedAt) >= SEARCH_EVERY) {
      const idle = [...this.entries()].filter(([, state]) => this.isIdle(state, now));
      this.idle = idle.sort(([, a], [, b]) => b.heardAt - a.heardAt).map(([key]) => key);
      this.searchedAt = now;
    }
    for (let key = this.idle.pop(); key !== undefined; key = this.idle.pop()) {
      if (key === spared || !this.isIdle(this.get(key), now)) continue;
      this.delete(key);
      return true;
    }
    return false;
  }

  private shortage(streams: number, bytes: number): string | undefined {
    if (streams > 0 && this.size + streams > this.capacity) return `maxStreams is ${this.capacity}`;
    if (bytes <= 0) return undefined;
    if (this.bytes + bytes > LIMITS.memory) return `a node holds at most ${LIMITS.memory / 1e6} MB of state`;
    const { used, limit } = this.budget;
    if (used + this.factor * bytes <= limit) return undefined;
    return `this process has memory for ${Math.round(limit / 1e6)} MB of state (start Node-RED with a larger --max-old-space-size for more)`;
  }

  /** Makes room for a stream of this size by dropping long-idle ones, or refuses it. */
  checkRoom(key: string, bytes: number, now: number): void {
    const slot = this.slots.get(key);
    for (let shortage; (shortage = this.shortage(slot ? 0 : 1, bytes - (slot?.bytes ?? 0)));) {
      if (this.dropIdlest(now, key)) continue;
      throw new Refusal(
        'LIMIT_EXCEEDED',
        `no room for ${describeStream(key)}: ${shortage}, and no stream has been idle for long`,
      );
    }
  }

  /** Refuses streams for which there is no room. An error calls them `what`. */
  checkRoomForAll(states: Map<string, State>, what: string): void {
    let [streams, bytes] = [0, 0];
    for (const [key, state] of states) {
      streams += this.slots.has(key) ? 0 : 1;
      bytes += this.codec.footprint(state) - (this.slots.get(key)?.bytes ?? 0);
    }
    this.checkRoomForMore(streams, bytes, what);
  }

  checkRoomForMore(streams: number, bytes: number, what: string): void {
    const shortage = this.shortage(streams, bytes);
    if (shortage) throw new Refusal('LIMIT_EXCEEDED', `no room for ${what}: ${shortage}`);
  }

  get isNearlyFull(): boolean {
    return this.bytes > NEARLY_FULL * LIMITS.memory || this.budget.used > NEARLY_FULL * this.budget.limit;
  }

  private entryOf(key: string, slot: Slot<State>): Entry {
    return (slot.entry ??= entryOf(key, this.codec.pack(slot.state)));
  }

  *save(): Generator<void, Snapshot> {
    this.changed = false;
    const entries: Entry[] = [];
    for (const key of this.keys()) {
      const slot = this.slots.get(key);
      if (slot) entries.push(this.entryOf(key, slot));
      yield;
    }
    return snapshotOf(this.codec.kind, entries);
  }

  /** Each entry is packed only when it is read: the editor's context sidebar reads just the first ones. */
  view(): Snapshot {
    const entryAt = ([key, slot]: [string, Slot<State>]): Entry => {
      const packed = () => this.entryOf(key, slot);
      return {
        key,
        get state() {
          return packed().state;
        },
        get check() {
          return packed().check;
        },
      };
    };
    const get = () => Array.from(this.slots, entryAt);
    return Object.defineProperty(snapshotOf(this.codec.kind, []), 'streams', { get, enumerable: true });
  }

  contents(): Contents {
    return { kind: this.codec.kind, slots: this.slots };
  }

  adopt({ kind, slots }: Contents): boolean {
    if (kind !== this.codec.kind) return false;
    this.arrivals++;
    this.slots = slots as Map<string, Slot<State>>;
    for (const { bytes } of slots.values()) this.bytes += bytes;
    return true;
  }

  private open(stored: unknown, version: number, name: string, room: number): Required<Slot<State>> {
    const { entry, value } = openEntry(stored, name);
    const current =
      version < VERSION && this.codec.migrate ? this.codec.migrate(value, `${name}.state`, version) : value;
    const state = this.codec.unpack(current, `${name}.state`, room);
    return { state, entry, bytes: this.codec.footprint(state) };
  }

  /** Stored streams are all kept, also past `maxStreams` or the memory that there now is. */
  *load(snapshot: unknown): Generator<void, Refusal | undefined> {
    let fault: Refusal | undefined;
    const attempt = <T>(job: () => T) => {
      try {
        return job();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        fault ??= error;
        return undefined;
      }
    };
    const { streams = [], version = VERSION } =
      attempt(() => storedEntries(snapshot, this.codec.kind, 'the stored state')) ?? {};
    for (const [i, stored] of streams.entries()) {
      const slot = attempt(() => this.open(stored, version, `stored streams[${i}]`, LIMITS.memory));
      if (slot) {
        // The stored form is not kept, or a store in memory would pay for each stream twice.
        this.slots.set(slot.entry.key, { ...slot, entry: undefined });
        this.bytes += slot.bytes;
      }
      yield;
    }
    this.arrivals++;
    return fault;
  }

  /** One stream, or all. */
  *export(key: string | undefined): Generator<void, Snapshot> {
    if (key !== undefined && !this.slots.has(key))
      throw new Refusal('INVALID_MESSAGE', `there is no ${describeStream(key)} to export`);
    const entries: Entry[] = [];
    let length = 0;
    for (const [each, slot] of this.slots) {
      if (key !== undefined && each !== key) continue;
      const entry = this.entryOf(each, slot);
      yield;
      entries.push({ ...entry });
      if ((length += entry.state.length) > LIMITS.importSize) {
        throw new Refusal(
          'LIMIT_EXCEEDED',
          `an export holds at most ${LIMITS.importSize} characters; export one stream at a time`,
        );
      }
    }
    return snapshotOf(this.codec.kind, entries);
  }

  /** Takes in all of an export, or none of it. Returns the number of streams. */
  *import(payload: unknown, now: number): Generator<void, number> {
    const name = 'msg.payload';
    const snapshot = isText(payload) ? yield* stateIn(textOf(payload, name, 2 * LIMITS.importSize), name) : payload;
    const arrivals = new Map<string, State>();
    let [length, bytes] = [0, 0];
    const { streams: entries, version } = storedEntries(snapshot, this.codec.kind, name);
    for (const [i, stored] of entries.entries()) {
      const text = (stored as Partial<Entry> | null)?.state;
      if (typeof text === 'string' && (length += text.length) > LIMITS.importSize) {
        throw new Refusal(
          'LIMIT_EXCEEDED',
          `an import holds at most ${LIMITS.importSize} characters; import fewer streams at a time`,
        );
      }
      if (typeof text === 'string') yield* checkValueCount(text, `${name}.streams[${i}].state`);
      const slot = this.open(stored, version, `${name}.streams[${i}]`, LIMITS.memory - bytes);
      if (this.codec.mayImport?.(slot.state) === false)
        throw damaged(`${name}.streams[${i}] holds messages, which an export never does`);
      bytes += slot.bytes;
      arrivals.set(slot.entry.key, slot.state);
      yield;
    }
    this.checkRoomForAll(arrivals, 'the import');
    for (const [key, state] of arrivals) this.set(key, { ...state, heardAt: now });
    this.arrivals++;
    return arrivals.size;
  }
}
