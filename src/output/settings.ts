/** The settings that say what the sensor measures, and what is to be published about it. */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { SECONDS } from '../core/schema';
import type { InputSettings } from '../input/settings';
import { QUANTITIES, type QuantityName } from '../quantities';
import { typedEntries, typedNumber } from '../text/numbers';
import type { SettingsOf } from '../text/settings';

/** One entry for all fields, or one for each. An entry is a number or a word. */
export const PER_FIELD = { type: ['string', 'number', 'array'], maxLength: 4096, maxItems: LIMITS.fields } as const;

export const OUTPUT_FIELDS = {
  quantity: { ...PER_FIELD, default: 'value' },
  round: PER_FIELD,
  smoothOver: SECONDS,
  tolerance: PER_FIELD,
  reach: PER_FIELD,
  periodicReset: { type: 'boolean', default: false },
} as const;

/** For one component. */
export interface Publishing {
  quantity: QuantityName;
  round?: number | 'auto';
  smoothOver?: number;
  /** A fixed amount, and a share of the value. */
  tolerance?: { amount: number; share: number };
  reach?: number;
  periodicReset: boolean;
}

const refuse = (message: string) => new Refusal('INVALID_SETTINGS', message);

export function numberOf(text: string, name: string, rule: string, least = 0): number {
  const number = /\d|pi|π/.test(text) ? typedNumber(text, name) : NaN;
  if (number >= least && Math.abs(number) <= LIMITS.magnitude) return number;
  throw refuse(`${name} must be ${rule}, got ${describe(text)}`);
}

const READERS = {
  quantity(text: string): QuantityName {
    if (Object.hasOwn(QUANTITIES, text)) return text as QuantityName;
    throw refuse(`quantity must be one of ${Object.keys(QUANTITIES).join(', ')}, got ${describe(text)}`);
  },
  round: (text: string) =>
    text === 'auto' ? text : numberOf(text, 'round', 'a step such as 0.1, auto or none') || undefined,
  tolerance(text: string) {
    const number = numberOf(
      text.replace(/^(±|\+\/?-)|%$/g, ''),
      'tolerance',
      'a number such as 0.5, or a share such as 2%',
    );
    return text.endsWith('%') ? { amount: 0, share: number / 100 } : { amount: number, share: 0 };
  },
  reach: (text: string) => numberOf(text, 'reach', 'a number', -Infinity),
};

export function entriesOf<T>(given: unknown, name: string, read: (text: string) => T): (T | undefined)[] {
  const entries: unknown[] = typeof given === 'string' ? typedEntries(given) : [given].flat();
  return entries.map((entry) => {
    if (entry === undefined || entry === null) return undefined;
    if (typeof entry !== 'string' && typeof entry !== 'number')
      throw refuse(`${name} must hold numbers or words, got ${describe(entry)}`);
    const text = String(entry).replaceAll(' ', '').toLowerCase();
    return ['', 'none', 'off', 'null', '-'].includes(text) ? undefined : read(text);
  });
}

function checkPosition(list: Publishing[], { fields, wrap }: InputSettings): void {
  if (list.some(({ quantity }) => quantity !== 'position') || (fields && fields.length !== 2)) {
    throw refuse(
      'quantity position takes no fields, or two: latitude and longitude. Give other fields a second filter',
    );
  }
  const unfit = wrap ? 'wrap' : list.some(({ reach }) => reach !== undefined) && 'reach';
  if (unfit) throw refuse(`${unfit} does not apply to a position; leave it empty`);
  if (list.some(({ tolerance }) => tolerance?.share)) throw refuse('tolerance of a position must be in metres, not %');
}

/** One entry for all components, or one for each. */
export function readPublishing(settings: SettingsOf<typeof OUTPUT_FIELDS> & InputSettings): Publishing[] {
  const lists = {
    quantity: entriesOf(settings.quantity, 'quantity', (text) => READERS.quantity(text)),
    round: entriesOf(settings.round, 'round', READERS.round),
    tolerance: entriesOf(settings.tolerance, 'tolerance', (text) => READERS.tolerance(text)),
    reach: entriesOf(settings.reach, 'reach', READERS.reach),
  };
  const longest = Math.max(1, ...Object.values(lists).map(({ length }) => length));
  const size = settings.fuse ? 1 : (settings.fields?.length ?? longest);
  for (const [name, { length }] of Object.entries(lists)) {
    if (length > 1 && length !== size)
      throw refuse(`${name} must have one entry, or one per field (${size}), got ${length}`);
  }
  const list = Array.from({ length: longest }, (_, j): Publishing => {
    const at = <T>(entries: T[]) => entries[entries.length > 1 ? j : 0];
    return {
      quantity: at(lists.quantity) ?? 'value',
      round: at(lists.round),
      smoothOver: settings.smoothOver,
      tolerance: at(lists.tolerance),
      reach: at(lists.reach),
      periodicReset: settings.periodicReset,
    };
  });
  if (settings.reference !== undefined && !settings.fuse?.includes(settings.reference))
    throw refuse(
      `reference must be one of the topics in fuse (${settings.fuse?.join(', ') ?? 'there are none'}), got ${describe(settings.reference)}`,
    );
  if (settings.fuse && list[0].quantity !== 'value' && list[0].quantity !== 'load')
    throw refuse(`fuse works only with quantity value or load, got ${list[0].quantity}`);
  if (list.some(({ quantity }) => quantity === 'position')) checkPosition(list, settings);
  return list;
}
