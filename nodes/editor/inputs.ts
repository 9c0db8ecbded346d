/** Settings as the inputs of a form hold them. */

export const inputOf = (name: string): JQuery => $(`#node-input-${name}`);

export const usesEnvironment = (value: unknown): boolean => /\$\{.+\}/.test(JSON.stringify(value) ?? '');

/** A setting as text for an input, without losing the rows of a matrix. */
export function textFor(value: unknown, multiline = false): string {
  if (typeof value === 'string') return value;
  if (!Array.isArray(value)) return JSON.stringify(value ?? undefined) ?? '';
  if (!value.some(Array.isArray)) return value.join(', ');
  return value.map((row) => [row].flat().join(' ')).join(multiline ? '\n' : '; ');
}
