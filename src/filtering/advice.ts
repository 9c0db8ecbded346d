/** Warnings about settings that seem wrong. Each is given once. */
import { describeStream } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { originalAt } from '../input/places';
import type { Input } from '../input/reader';
import { square } from '../math/scalar';
import { placeOf, type Filtered } from '../output/filtered';
import type { Setup } from '../streams/setup';
import type { Component, Stream } from '../streams/stream';
import { brief } from '../text/brief';
import { pathText } from '../text/path';
import { describeNumericPaths, numericPaths } from '../text/survey';

/** A value may be a load if this `share` of so many `readings` was held back, at a level that varies by less than `spread` of its distance. */
const LOAD = { readings: 200, share: 0.1, spread: 0.4 };

const MESSAGES_FOR_FIELDS = 10;

/** The distances of the readings that were held back, as sums. */
interface Tally {
  readings: number;
  heldBack: number;
  sum: number;
  squares: number;
}

const newTally = (): Tally => ({ readings: 0, heldBack: 0, sum: 0, squares: 0 });

export class Advice {
  private readonly tallies = new WeakMap<Component, Tally>();
  private readonly given = new Set<string>();

  private latest?: string;
  private withFields = 0;
  private neverCame?: boolean[];

  constructor(private readonly setup: Setup) {}

  once(warning: string | undefined, kind = warning): string | undefined {
    if (kind === undefined || this.given.has(kind) || this.given.size > LIMITS.fields) return undefined;
    this.given.add(kind);
    return warning;
  }

  /** The first of these that has not been given, whatever its figures. */
  firstNew(warnings: string[]): string | undefined {
    for (const warning of warnings) {
      if (warning === this.latest) continue;
      this.latest = warning;
      if (this.once(warning, warning.replace(/[\d.]+/g, ''))) return warning;
    }
    return undefined;
  }

  /** Says if a value's readings keep being held back at one other level. */
  onLoad(key: string, { components, fused }: Stream, filtered: Filtered): string | undefined {
    const { publishing, given } = filtered;
    for (let j = 0; j < components.length && !fused && !this.given.has('load'); j++) {
      const { estimate, i } = placeOf(filtered, j);
      let tally = this.tallies.get(components[j]);
      if (!tally && estimate?.waitsFor?.[i] && (publishing[j] ?? publishing[0]).quantity === 'value')
        this.tallies.set(components[j], (tally = newTally()));
      if (!tally || !estimate) continue;
      if (estimate.waitsFor?.[i]) {
        const distance = given[j] - estimate.mean[i];
        Object.assign(tally, {
          heldBack: tally.heldBack + 1,
          sum: tally.sum + distance,
          squares: tally.squares + square(distance),
        });
      }
      if (++tally.readings < LOAD.readings) continue;
      this.tallies.delete(components[j]);
      const { heldBack, sum, squares } = tally;
      const mean = sum / heldBack;
      if (heldBack < LOAD.share * LOAD.readings || squares / heldBack > (1 + square(LOAD.spread)) * square(mean))
        continue;
      const subject = `${describeStream(key)}${components[j].name && `, field ${components[j].name}`}`;
      const found = `${heldBack} of the last ${LOAD.readings} readings were held back, at about ${brief(estimate.mean[i] + mean, 3)}`;
      return this.once(`${subject}: ${found}. If this is power or flow that switches, set quantity to load`, 'load');
    }
    return undefined;
  }

  /** Says if the others keep coming, but one of the fields has never been in any message. */
  onFields(opened: Plain, { absent, places }: Input): string | undefined {
    if (!absent?.includes(false) || this.withFields > MESSAGES_FOR_FIELDS) return undefined;
    this.neverCame = absent.map((isAbsent, j) => isAbsent && (this.neverCame?.[j] ?? true));
    const names = places.fields?.filter((_, j) => this.neverCame?.[j]) ?? [];
    if (++this.withFields !== MESSAGES_FOR_FIELDS || names.length === 0 || this.setup.settings.fuse) return undefined;
    const used = places.paths?.map(pathText) ?? [];
    const unused = numericPaths(originalAt(places, opened), 12).filter((path) => !used.includes(path));
    if (unused.length === 0) return undefined;
    return `none of the first ${MESSAGES_FOR_FIELDS} messages had the field ${names.join(' or ')}. Check the spelling; these numbers are not filtered: ${unused.join(', ')}`;
  }

  /** Says if a path in the settings seems to lead nowhere. `begun` is whether the stream has had a reading. */
  onPaths(opened: Plain, { absent, time, key, places }: Input, begun: boolean): string | undefined {
    const { settings, reader } = this.setup;
    const original = begun ? null : originalAt(places, opened);
    if (!begun && !this.given.has('value') && (absent ? !absent.includes(false) : original === undefined)) {
      const { name } = reader.values;
      const none = `${name} has none of the fields ${places.fields?.join(', ')}; ${describeNumericPaths(original)}`;
      return this.once(absent ? none : `the message has no ${name}`, 'value');
    }
    if (time !== undefined || settings.timeType !== 'msg' || settings.time === 'timestamp') return undefined;
    return this.once(
      `${describeStream(key)} has no time in msg.${settings.time}; such messages count as one step`,
      'time',
    );
  }
}
