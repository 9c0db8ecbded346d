// Reads `time,value` files as loggers and spreadsheets write them, by the package's own rules for numbers and times.
import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { textOf } from '../dist/src/text/decode.js';
import { readTime } from '../dist/src/text/time.js';
import { readNumber } from '../dist/src/text/value.js';

const looksLikeData = ([time, value]) => value !== undefined && /^[+\-−]?[\d.]/.test(time);

export function readRecording(file) {
  const text = textOf(fs.readFileSync(file), file, Infinity);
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
  const first = rows.findIndex(({ record }) => looksLikeData(record));
  if (first < 0) throw new Error(`${file} has no rows of time and value`);
  const columns = (rows[first - 1]?.record ?? []).map((name) => name.toLowerCase());
  const [timeAt, valueAt] = ['time', 'value'].map((name, usual) =>
    columns.includes(name) ? columns.indexOf(name) : usual,
  );
  return rows.slice(first).map(({ record, info }) => {
    const place = `${file} line ${info.lines}`;
    if (record.slice(Math.max(columns.length, 2)).some(Boolean))
      throw new Error(`${place} has more cells than the header; quote values that have a decimal comma`);
    return {
      timestamp: readTime(record[timeAt], 'auto', `${place}: the time`),
      payload: readNumber(record[valueAt], `${place}: the value`),
    };
  });
}

/** `[name, rows]` for one file, or for each CSV file of a folder. */
export function readRecordings(location) {
  const files = fs.statSync(location).isDirectory()
    ? fs
        .readdirSync(location)
        .filter((file) => /\.csv$/i.test(file))
        .map((file) => path.join(location, file))
    : [location];
  if (files.length === 0) throw new Error(`${location} has no .csv files`);
  return files.map((file) => [path.parse(file).name, readRecording(file)]);
}
