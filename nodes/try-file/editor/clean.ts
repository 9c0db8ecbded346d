/** One column of a table, through the filter. */
import { createFilter } from '../../../src';
import { Refusal } from '../../../src/core/errors';
import { orNull, type EstimateRecord } from '../../../src/output/record';
import { toError } from '../../../src/text/brief';
import { dateIn, type DateOrder } from '../../../src/text/dates';
import { doubtAboutUptime, isSerialDate, readTime } from '../../../src/text/time';
import { readNumber } from '../../../src/text/value';
import type { Choice } from './protocol';
import { cellsIn, hasDecimalCommas, looksNumeric, type CsvTable } from './table';

const ROWS_SEARCHED = 50;
const TIME_NAME = /time|date|zeit|datum|fecha|epoch|^(t|ts)$/i;
const COUNTER_NAME = /^(id|#|no|nr|index|row|column 1)\b/i;

const sampleOf = (table: CsvTable, j: number) =>
  cellsIn({ ...table, data: table.data.slice(0, ROWS_SEARCHED) }, j).filter(Boolean);
const most = (cells: string[], holds: (cell: string) => boolean) => 2 * cells.filter(holds).length > cells.length;

function isDate(cell: string): boolean {
  try {
    return (['dmy', 'mdy'] as const).some((order) => dateIn(cell, order, 'the time'));
  } catch {
    return false;
  }
}

export function guessColumns(table: CsvTable): { column: number; time: number } {
  const columns = table.names.map((name, j) => ({ j, name, cells: sampleOf(table, j) }));
  const numeric = columns.filter(({ cells }) =>
    most(cells, (cell) => looksNumeric(cell) && !isDate(cell.replace(/^\d+$/, ''))),
  );
  // A column of days alone, beside one with the time of day, would give many rows one time.
  const dates = columns.find(
    ({ cells }) => most(cells, (cell) => !/^\d+$/.test(cell) && isDate(cell)) && 4 * new Set(cells).size > cells.length,
  );
  const counted = numeric.find(
    ({ name, cells }) => TIME_NAME.test(name) || most(cells, (cell) => /^1\d{9}(\d{3})?$/.test(cell)),
  );
  const time = (dates ?? (numeric.length > 1 ? counted : undefined))?.j ?? -1;
  const values = numeric.filter(({ j }) => j !== time);
  return { time, column: (values.find(({ name }) => !COUNTER_NAME.test(name)) ?? values[0] ?? columns[0]).j };
}

export interface FileReading {
  /** Its place among the table's data, and its row in the file. */
  place: number;
  row: number;
  value: number | null;
  /** Seconds since 1970. */
  time?: number;
  /** Why a cell of it could not be read. */
  fault?: string;
}

/** Oldest first. A cell that cannot be read counts as missing, but a date that is ambiguous is refused. */
export function readingsIn(
  table: CsvTable,
  column: number,
  time: number,
  dateOrder: DateOrder | undefined,
): FileReading[] {
  const [cells, stamps] = [cellsIn(table, column), cellsIn(table, time)];
  const withPoint = (all: string[]) =>
    hasDecimalCommas(table, all) ? all.map((cell) => cell.replaceAll('.', '').replace(',', '.')) : all;
  const [numbers, times] = [withPoint(cells), withPoint(stamps)];
  const isSerial = times
    .slice(0, ROWS_SEARCHED)
    .some((cell) => isSerialDate(Number(cell)) && doubtAboutUptime(Number(cell)));
  const readings = table.data.map((index, place) => {
    const reading: FileReading = { place, row: index + 1, value: null };
    try {
      reading.time = readTime(times[place], { timeUnit: isSerial ? 'days' : 'auto', dateOrder }, 'the time')?.seconds;
      reading.value = orNull(readNumber(numbers[place], 'the value'));
    } catch (error) {
      if (!(error instanceof Refusal) || (error.code === 'INVALID_TIME' && error.message.includes('dateOrder')))
        throw error;
      reading.fault = `Row ${reading.row}: ${error.message}`;
    }
    return reading;
  });
  if (readings.every(({ value }) => value === null))
    throw new Error(`No row could be read. ${readings.find(({ fault }) => fault)?.fault ?? 'The column is empty'}.`);
  const timed = readings.flatMap((it) => it.time ?? []);
  return timed[0] > timed[timed.length - 1] ? readings.reverse() : readings;
}

export interface Cleaned {
  payload: number | null;
  estimate: EstimateRecord;
}

export function clean(readings: FileReading[], { settings, isLog }: Choice): Cleaned[] {
  const timed = {
    ...settings,
    timeUnit: 's',
    timeType: readings.some(({ time }) => time !== undefined) ? 'msg' : 'step',
  };
  if (!isLog) {
    const filter = createFilter(timed);
    return readings.map(({ value, time }) => filter.push({ payload: value, timestamp: time })[0] as unknown as Cleaned);
  }
  const rows = readings.map(({ value, time }) => ({ value, timestamp: time }));
  const [{ payload, estimate }] = createFilter({ ...timed, batch: true, fields: 'value' }).push({ payload: rows });
  return (payload as typeof rows).map(({ value }, i) => ({
    payload: value,
    estimate: (estimate as { value: EstimateRecord }[])[i].value,
  }));
}

/** The cells that are added to a row. Text never begins with a sign, which a spreadsheet would take for a formula. */
export function addedCells({ payload, estimate }: Cleaned, { fault }: FileReading, decimalMark: string): string[] {
  const { lower, upper, status, reason } = estimate;
  const error = (Number(upper) - Number(lower)) / 2;
  const numbers = [
    String(payload ?? ''),
    ...[lower, upper].map((y) => (typeof y === 'number' ? toError(y, error, 2) : '')),
  ];
  return [
    ...numbers.map((text) => text.replace('.', decimalMark)),
    status,
    fault ?? reason?.replace(/^(?=[-\d])/, 'Reading ') ?? '',
  ];
}

export const addedNames = (name: string): string[] =>
  ['cleaned', 'lower', 'upper', 'status', 'reason'].map((part) => `${part} ${name}`);
