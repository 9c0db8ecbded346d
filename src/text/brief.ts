/** A number in at most ten characters. */
export function brief(value: number, digits = 4): string {
  const text = String(Number(value.toPrecision(digits)));
  return text.length > 10 ? value.toExponential(Math.min(digits - 1, 2)) : text;
}
