/** Which of two filters is better, judged on the readings that both have had. */
import { median, square, Z95 } from '../../../src/math/scalar';
import { brief } from '../../../src/text/brief';
import type { TimedLine } from '../protocol';

/** The same reading reaches two filters within so many seconds. */
const SAME_TIME = 2;
const LEAST_PAIRS = 20;
/** A prediction error counts up to this many typical ones, so that the spikes which both filters reject do not swamp the rest. */
const CLIPPED_AT = 4;

/** Thinning keeps the odd readings, so only stretches that are whole are fair. */
const whole = (lines: TimedLine[]) =>
  lines.filter(({ number, status }, i) => status !== 'warming-up' && (lines[i - 3]?.number ?? 0) === number - 3);

function pairsOf(lines: TimedLine[], others: TimedLine[]): [TimedLine, TimedLine][] {
  const left = whole(others);
  return whole(lines).flatMap((line): [TimedLine, TimedLine][] => {
    const apart = (other: TimedLine) => Math.abs(other.seconds - line.seconds);
    const same = left.filter((other) => other.reading === line.reading && apart(other) <= SAME_TIME);
    return same.length > 0 ? [[line, same.reduce((a, b) => (apart(b) < apart(a) ? b : a))]] : [];
  });
}

const average = (values: number[]) => values.reduce((a, b) => a + b, 0) / values.length;

export function ranking(lines: TimedLine[], others: TimedLine[], names: [string, string]): string {
  const pairs = pairsOf(lines, others);
  const hasTruth = pairs.some(([{ truth }]) => typeof truth === 'number');
  const errorOf = ({ value, truth, reading, predicted }: TimedLine) =>
    Math.abs(hasTruth ? (value ?? NaN) - (truth ?? NaN) : (reading ?? NaN) - (predicted ?? NaN));
  const errors = pairs.map((pair) => pair.map(errorOf)).filter(([a, b]) => !Number.isNaN(a + b));
  if (errors.length < LEAST_PAIRS)
    return `A comparison needs ${LEAST_PAIRS} readings that both filters have had; there are ${errors.length}.`;
  const most = hasTruth ? Infinity : CLIPPED_AT * median(errors.flat().filter(Boolean)) || 0;
  const squares = errors.map((pair) => pair.map((error) => square(Math.min(error, most))));
  const gains = squares.map(([a, b]) => b - a);
  const gain = average(gains);
  const isClear = square(gain) * gains.length > square(Z95) * average(gains.map((each) => square(each - gain)));
  const figures = names.map((name, i) => `${name} ${brief(Math.sqrt(average(squares.map((pair) => pair[i]))), 3)}`);
  const figure = hasTruth ? 'Error from the truth' : 'Prediction error, with spikes clipped,';
  const verdict = isClear ? `${names[gain > 0 ? 0 : 1]} is better.` : 'That is too close to call.';
  return `${figure} over the same ${errors.length} readings: ${figures.join(', ')}. ${verdict}`;
}
