/** A number in at most ten characters. */
export function brief(value: number, digits = 4): string {
  const text = String(Number(value.toPrecision(digits)));
  return text.length > 10 ? value.toExponential(Math.min(digits - 1, 2)) : text;
}

/** A value with the digits that its error makes worth showing: down to the error's first digit, or to so many of them. */
export function toError(value: number, error: number, errorDigits = 1): string {
  if (!(error > 0 && error < Infinity)) return String(Number(value.toPrecision(12)));
  const place = Math.floor(Math.log10(Number(error.toPrecision(errorDigits)))) - errorDigits + 1;
  if (place > -10 && Math.abs(value) < 1e15) return value.toFixed(Math.max(-place, 0)).replace(/^-(?=[0.]+$)/, '');
  return value.toExponential(Math.min(Math.max(Math.floor(Math.log10(Math.abs(value))) - place, 0), 15));
}

/** An estimate with half of its 95% interval, as every screen shows it. */
export function withError(value: number, lower: number, upper: number): string {
  const error = (upper - lower) / 2;
  return `${toError(value, error, 2)} ± ${error > 1e-6 && error < 10 ? toError(error, error, 2) : brief(error, 2)}`;
}
