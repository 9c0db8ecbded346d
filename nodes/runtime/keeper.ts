/**
 * Keeps a table of streams in a node's context: loads it, saves it soon after it changes, and hands it over on
 * close.
 */
import { messageOf, Refusal } from '../../src/core/errors';
import { MemoryBudget } from '../../src/state/memory';
import type { Stored } from '../../src/state/table';
import { STATE_KEY as KEY, type ContextStore } from './context-store';
import { handovers, isDeploying } from './handover';
import { inSlices } from './slices';

/** Saves are at least this many milliseconds apart, and take at most this share of the time. */
const PACE = { least: 500, share: 1 / 40, afterFailure: 5000 };

/** All nodes of the process share it. */
const budget = new MemoryBudget();
/**
 * The memory that state takes, in sizes of the live state. A store that writes keeps the packed streams, makes one
 * string of them all, and holds that as bytes while it is written.
 */
const COPIES = { memory: 1, file: 2.3, other: 2.3 };

export class Keeper {
  private timer?: NodeJS.Timeout;
  private delay = PACE.least;
  private closed = false;
  /** The save that is under way, or the last one. */
  private saving: Promise<unknown> = Promise.resolve();
  /** Whether the store may hold something that was not loaded, and so must be set aside before it is overwritten. */
  private mayHoldUnread = false;
  private failing = false;
  /** A store in memory gets a view of the table once, rather than a second copy of it again and again. */
  private storeHasView = false;
  /** Where the state was before the node moved. It is erased once the new store has it. */
  private formerStore?: ContextStore;

  constructor(
    private readonly id: string,
    private readonly table: Stored,
    private readonly store: ContextStore,
    private readonly report: (error: Refusal) => void,
  ) {
    table.join(budget, COPIES[store.kind]);
  }

  /** Says so once for as long as the store keeps failing. */
  private fail(doing: string, error: unknown): void {
    const store = this.store.name ? `context store "${this.store.name}"` : 'the context store';
    if (!this.failing)
      this.report(
        new Refusal(
          'STORE_FAILED',
          `${store} failed to ${doing} the state: ${messageOf(error)}. Work goes on in memory`,
        ),
      );
    this.failing = true;
  }

  async load(): Promise<void> {
    const handover = handovers.get(this.id);
    handovers.delete(this.id);
    if (!handover || !this.table.adopt(handover.contents)) return this.loadStored();
    const moved = handover.store.place !== this.store.place;
    if (moved && !handover.unread) this.formerStore = handover.store;
    this.mayHoldUnread = moved || handover.unread;
    this.schedule();
  }

  private async loadStored(): Promise<void> {
    let stored: unknown;
    try {
      stored = (await this.store.get(KEY)) ?? undefined;
    } catch (error) {
      this.mayHoldUnread = true;
      this.fail('read', error);
    }
    if (stored === undefined) return;
    const { value: fault } = await inSlices(this.table.load(stored));
    if (!fault) return;
    this.mayHoldUnread = true;
    this.report(new Refusal('INVALID_STATE', `${fault.message}. What could not be read starts anew`));
    await this.save();
  }

  touch(): void {
    if (this.table.changed) this.schedule();
  }

  private schedule(): void {
    if (this.timer || this.closed || this.storeHasView) return;
    this.timer = setTimeout(() => {
      this.saving = this.save().then((saved) => {
        this.timer = undefined;
        if (!saved || this.table.changed) this.schedule();
      });
    }, this.delay).unref();
  }

  private async setAside(): Promise<void> {
    const unread = (await this.store.get(KEY)) ?? undefined;
    if (unread !== undefined) {
      const key = `${KEY}_aside_${Date.now()}`;
      await this.store.set(key, unread);
      this.report(
        new Refusal('INVALID_STATE', `stored state that was not loaded is kept in this node's context as ${key}`),
      );
    }
    this.mayHoldUnread = false;
  }

  /** Says whether it worked. */
  private async save(): Promise<boolean> {
    const { store, table, closed } = this;
    const asView = store.kind === 'memory' || (closed && store.kind === 'file');
    const { value: snapshot, busy } = asView
      ? { value: table.view(), busy: 0 }
      : await inSlices(table.save(), () => this.closed !== closed);
    if (!snapshot) return false;
    try {
      if (this.mayHoldUnread) await this.setAside();
      const start = performance.now();
      await store.set(KEY, snapshot);
      this.delay = Math.max(PACE.least, (busy + performance.now() - start) / PACE.share);
      this.failing = false;
      this.storeHasView = asView;
      this.formerStore?.erase();
      this.formerStore = undefined;
      return true;
    } catch (error) {
      this.delay = Math.max(this.delay, PACE.afterFailure);
      this.fail('write', error);
      return false;
    }
  }

  /** Messages for a node are lost while it closes, so a slow save is left to the node that replaces it, if one does. */
  async close(removed: boolean): Promise<void> {
    this.closed = true;
    this.table.leave();
    clearTimeout(this.timer);
    await this.saving;
    if (removed || !isDeploying() || this.store.kind !== 'other' || this.formerStore) await this.save();
    handovers.set(this.id, { contents: this.table.contents(), store: this.store, unread: this.mayHoldUnread });
  }
}
