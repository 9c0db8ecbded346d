/** Warnings about settings that seem wrong. Each is given once. */
import { describeStream } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { originalAt } from '../input/places';
import type { Input } from '../input/reader';
import { describeNumericPaths } from '../text/survey';
import type { Setup } from '../streams/setup';

export class Advice {
  private readonly given = new Set<string>();

  constructor(private readonly setup: Setup) {}

  once(warning: string | undefined, kind = warning): string | undefined {
    if (kind === undefined || this.given.has(kind) || this.given.size > LIMITS.fields) return undefined;
    this.given.add(kind);
    return warning;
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
