/** Settings that are set, but that the other settings leave without effect. */
import type { Plain } from '../core/plain';
import type { Fields } from './settings';

function isSet(value: unknown, fallback: unknown): boolean {
  if (value === undefined || value === null) return false;
  if (typeof value === 'object') return Object.keys(value).length > 0;
  return !['', 'false', String(fallback)].includes(`${value as string | number | boolean}`.trim());
}

/** Each rule is whether it applies, the settings that are then unused, and why. Returns a warning if any is set. */
export function warningOnUnused(
  config: object,
  fields: Fields,
  rules: [applies: unknown, names: readonly string[], why: string][],
): string | undefined {
  const said = new Set<string>();
  const sentences = rules.flatMap(([applies, names, why]) => {
    const set = applies
      ? [...new Set(names)].filter((it) => !said.has(it) && isSet((config as Plain)[it], fields[it].default))
      : [];
    for (const name of set) said.add(name);
    return set.length > 0 ? [`${set.join(', ')} ${set.length > 1 ? 'have' : 'has'} no effect ${why}`] : [];
  });
  return sentences.join('; ') || undefined;
}
