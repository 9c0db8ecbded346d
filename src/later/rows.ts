/** A list of readings in one message: each row as a message of its own, and their order in time. */
import { Refusal } from '../core/errors';
import { isRecord, type Plain } from '../core/plain';
import { checkKey } from '../input/key';
import { originalAt } from '../input/places';
import type { InputReader } from '../input/reader';
import { pathText, setAt, valueAt, type Path } from '../text/path';
import { isIsoTime, isUptime, LAST_SECOND } from '../text/time';
import { isList } from '../text/value';
import { columnsOf, describeMissing, inColumns, isBlankRow } from './columns';

/** The rows of one stream, as their places in the list. */
export interface Sequence {
  key: string;
  /** Oldest first. */
  rows: number[];
  /** The times of the first and the last, in seconds. NaN for none. */
  start: number;
  end: number;
}

/** Whether an error is about one row, so that the others can go on. */
export const isRowFault = (error: unknown): error is Refusal =>
  error instanceof Refusal && ['INVALID_READING', 'INVALID_TIME', 'INVALID_MESSAGE'].includes(error.code);

/** Refuses a list of rows that has come to a filter with `batch` off. */
export function checkNoRows(reader: InputReader, opened: Plain): void {
  const { places, name } = reader.values;
  const list = originalAt(places, opened);
  if (!Array.isArray(list) || !isRecord(list[0]) || 'unsigned' in list[0]) return;
  if (places.paths?.some(([first]) => typeof first !== 'string' || /^\d+$/.test(first))) return;
  throw new Refusal(
    'INVALID_READING',
    `${name} is a list of ${list.length} rows; turn on batch to clean them as a log`,
  );
}

/** InfluxDB 1 gives a row's time as a Date in `time`, and InfluxDB 2 as text in `_time`. */
function databaseTime(row: unknown): unknown {
  const time = isRecord(row) ? (row._time ?? row.time) : undefined;
  return isIsoTime(time) ? time : undefined;
}

/** Finding a row's stream and time takes less than a pause does. */
const ROWS_PER_YIELD = 16;

export class Rows {
  readonly list: ArrayLike<unknown>;
  /** The filter's reader, with its paths spelt as the columns are. */
  readonly reader: InputReader;
  /** Says which of the columns that the settings name are not there. */
  readonly missing?: string;
  readonly hasNoField: boolean = false;
  /** For the time and the control, where their place is outside the list: a row may have its own under that name. */
  private readonly inRow: { time?: Path; control?: Path };
  /** Rows among dates whose time is 0 or the like, from a clock that had not been set. */
  readonly undated = new Set<number>();

  static in = (reader: InputReader, opened: Plain): boolean => isList(originalAt(reader.values.places, opened));

  constructor(
    reader: InputReader,
    private readonly opened: Plain,
  ) {
    const { property, paths = [], fields = [] } = reader.values.places;
    this.list = originalAt(reader.values.places, opened) as ArrayLike<unknown>;
    const columns = columnsOf(this.list);
    const isInside = (path: Path) => property.every((step, i) => step === path[i]);
    const spelt = (path: Path) => inColumns(path, columns) ?? path;
    const outside = (path: Path) => (isInside(path) ? undefined : spelt(path));
    this.inRow = { time: outside(reader.timePath), control: outside(reader.controlPath) };
    this.reader = reader.respelt(spelt, (path) =>
      isInside(path) ? [...property, ...spelt(path.slice(property.length))] : path,
    );
    if (columns.length === 0) return;
    const missing = fields.filter((_, j) => !inColumns(paths[j], columns));
    this.hasNoField = fields.length > 0 && missing.length === fields.length;
    const time = reader.timePath.slice(property.length);
    if (!this.hasNoField && isInside(reader.timePath) && !inColumns(time, columns)) missing.push(pathText(time));
    if (missing.length > 0) this.missing = describeMissing(missing, columns);
  }

  /** A time outside the list is that of the whole message. A row has its own under the same name, or none. */
  messageOf(index: number): Plain {
    const row = this.list[index];
    const msg: Plain = Object.assign({}, this.opened);
    msg.retain = undefined;
    setAt(msg, this.reader.values.places.property, row);
    const { time, control } = this.inRow;
    if (time) setAt(msg, this.reader.timePath, valueAt(row, time) ?? databaseTime(row));
    if (control && valueAt(row, control) !== undefined) setAt(msg, this.reader.controlPath, valueAt(row, control));
    return this.reader.values.open(msg);
  }

  /**
   * Parts the rows by stream and puts them in order.
   * A row whose stream or time is unreadable goes to `faults`. `admit` may refuse each further stream.
   */
  *sequences(faults: Map<number, Refusal>, admit: (key: string) => void): Generator<void, Sequence[]> {
    const { reader, list } = this;
    const times = new Float64Array(list.length).fill(NaN);
    const streams = new Map<string, number[]>();
    let hasRepeatedHour = false;
    for (let index = 0; index < list.length; index++) {
      if (index % ROWS_PER_YIELD === 0) yield;
      if (isBlankRow(list[index])) continue;
      try {
        const msg = this.messageOf(index);
        const key = reader.keyOf(msg);
        checkKey(key, msg, reader.keyPath);
        const stamp = reader.stampOf(msg, reader.located(msg));
        times[index] = stamp?.seconds ?? NaN;
        hasRepeatedHour ||= stamp?.later !== undefined;
        if (!streams.has(key)) {
          admit(key);
          streams.set(key, []);
        }
        streams.get(key)?.push(index);
      } catch (error) {
        if (!isRowFault(error)) throw error;
        faults.set(index, error);
      }
    }
    return [...streams].map(([key, rows]) => {
      const uptimes = rows.filter((row) => isUptime(times[row]));
      const areDates = 2 * uptimes.length < rows.filter((row) => !Number.isNaN(times[row])).length;
      for (const row of areDates ? uptimes : []) {
        times[row] = NaN;
        this.undated.add(row);
      }
      // A repeated autumn hour, or a device that has restarted, makes stamps go back while time goes on.
      const timed = putInOrder(rows, times, areDates && !hasRepeatedHour);
      return { key, rows, start: times[timed[0]] ?? NaN, end: times[timed[timed.length - 1]] ?? NaN };
    });
  }
}

/** A row that has no time stays behind the one that it follows. Returns the rows that have one. */
function putInOrder(rows: number[], times: Float64Array, maySort: boolean): number[] {
  const timed = () => rows.filter((row) => !Number.isNaN(times[row]));
  let [forward, back] = [0, 0];
  timed().forEach((row, i, all) => {
    if (times[row] > times[all[i - 1]]) forward++;
    else if (times[row] < times[all[i - 1]]) back++;
  });
  if (back > forward) rows.reverse();
  if (forward > 0 && back > 0 && maySort) {
    let last = -LAST_SECOND;
    const places = new Map(rows.map((row) => [row, (last = Number.isNaN(times[row]) ? last : times[row])]));
    rows.sort((a, b) => (places.get(a) ?? 0) - (places.get(b) ?? 0));
  }
  return timed();
}
