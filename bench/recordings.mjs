// Reads `time,value` files as loggers and spreadsheets write them, by the package's own rules for numbers and times.
import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { textOf } from '../dist/src/text/decode.js';
import { isSerialDate, readTime } from '../dist/src/text/time.js';
import { readNumber } from '../dist/src/text/value.js';

const looksLikeData = ([time, value]) => value !== undefined && /^[+\-−]?[\d.]|^[a-z]{3,9},? .*\d{4}/i.test(time);

const areSerialDates = (counts) => counts.every(isSerialDate);

/** UTF-16 without a byte-order mark shows by its zero bytes. In other encodings, times and numbers are plain ASCII. */
function decode(bytes, file) {
  const encoding = bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0 ? 'utf-16be' : undefined;
  return encoding ? new TextDecoder(encoding).decode(bytes) : textOf(bytes, file, Infinity);
}

/** `format` holds the settings `timeUnit` and `dateOrder`. */
export function readRecording(file, format) {
  const text = decode(fs.readFileSync(file), file);
  const lastLine = text.split(/[\r\n]+/).findLast((line) => /\d/.test(line)) ?? '';
  const delimiter = ['\t', ';', '|'].find((mark) => lastLine.includes(mark)) ?? ',';
  const options = {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    info: true,
    trim: true,
    relax_column_count: true,
    relax_quotes: true,
    skip_records_with_empty_values: true,
    skip_empty_lines: true,
    comment: '#',
    comment_no_infix: true,
  };
  const rows = parse(text, options);
  const header = rows.findIndex(({ record }) => record.some((name) => /^value$/i.test(name)));
  const first = header >= 0 ? header + 1 : rows.findIndex(({ record }) => looksLikeData(record) && record[1] !== '');
  if (!rows[first]) throw new Error(`${file} has no rows of time and value`);
  const columns = (rows[first - 1]?.record ?? []).map((name) => name.toLowerCase());
  const [timeAt, valueAt] = ['time', 'value'].map((name, usual) =>
    columns.includes(name) ? columns.indexOf(name) : usual,
  );
  const truthAt = columns.findIndex((name) => /^(truth|x1?)$/.test(name));
  const data = rows.slice(first);
  if (
    format.timeUnit === 'auto' &&
    areSerialDates(data.map(({ record }) => Number(record[timeAt]?.replace(',', '.'))))
  ) {
    throw new Error(`${file}: the times may be spreadsheet dates, or seconds; add --timeUnit days or --timeUnit s`);
  }
  return data.map(({ record, info }) => {
    const place = `${file} line ${info.lines}`;
    if (record.slice(Math.max(columns.length, 2)).some(Boolean))
      throw new Error(`${place} has more cells than the header; quote values that have a decimal comma`);
    return {
      timestamp: readTime(record[timeAt], format, `${place}: the time`)?.seconds,
      payload: readNumber(record[valueAt], `${place}: the value`),
      ...(truthAt >= 0 && { truth: readNumber(record[truthAt], `${place}: the truth`) }),
    };
  });
}

/** `[name, rows]` for one file, or for each CSV file of a folder. */
export function readRecordings(location, format) {
  const files = fs.statSync(location).isDirectory()
    ? fs
        .readdirSync(location)
        .filter((file) => /\.csv$/i.test(file))
        .map((file) => path.join(location, file))
    : [location];
  if (files.length === 0) throw new Error(`${location} has no .csv files`);
  return files.map((file) => [path.parse(file).name, readRecording(file, format)]);
}
