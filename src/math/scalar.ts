import erfc from '@stdlib/math-base-special-erfc';

export const LOG_2PI = Math.log(2 * Math.PI);
export const ROOT_2PI = Math.sqrt(2 * Math.PI);
/** The standard normal's 97.5% quantile. */
export const Z95 = 1.959963984540054;

export const normalCdf = (z: number): number => 0.5 * erfc(-z * Math.SQRT1_2);
export const square = (x: number): number => x * x;
export const clamp = (x: number, low: number, high: number): number => (x < low ? low : x > high ? high : x);

/** Keeps a variance where sums and products of a few of them stay positive and finite. */
export const safeVariance = (variance: number): number => clamp(variance, 1e-250, 1e250);

/** The middle value; of two, the lower. NaN for none. */
export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1] ?? NaN;

/** The value that has so many smaller ones before it. For a short list and a low rank this is faster than sorting. */
export function ranked(values: number[], rank: number): number {
  let [found, passed] = [-Infinity, 0];
  while (passed <= rank && found < Infinity) {
    const above = found;
    let ties = 0;
    found = Infinity;
    for (let i = 0; i < values.length; i++) {
      if (values[i] === found) ties++;
      else if (values[i] > above && values[i] < found) {
        found = values[i];
        ties = 1;
      }
    }
    passed += ties;
  }
  return found;
}

/** x moved by whole turns into [0, turn). */
export const wrapped = (x: number, turn: number): number => (x >= 0 ? x % turn : ((x % turn) + turn) % turn);

/** x moved by whole turns to lie nearest to `reference`. */
export const unwrapped = (x: number, reference: number, turn: number): number =>
  reference + wrapped((x % turn) - reference + turn / 2, turn) - turn / 2;
