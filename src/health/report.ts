/** What the monitor says about its watches: `msg.health`, alarms, and the rows of a report. */
import type { Plain } from '../core/plain';
import type { Vector } from '../math/matrix';
import { withError } from '../text/brief';
import type { Alarm } from './alarms';
import { summarise } from './figures';
import type { Watch } from './watch';

export const healthOf = ({ figures, alarms }: Watch) => ({ ...summarise(figures), alarms: [...alarms] });

/** `namesFilter` is for a monitor that watches several. */
export function alarmMessage(
  key: string,
  watch: Watch,
  alarm: Alarm,
  active: boolean,
  words: string,
  namesFilter: boolean,
): Plain {
  const { field, name: filter } = watch;
  const subject = [key, field, namesFilter && filter && `(${filter})`].filter(Boolean).join(' ');
  const text = `${subject && `${subject}: `}${words}`;
  return { topic: key, payload: { alarm, active, text, stream: key, field, filter }, health: healthOf(watch) };
}

function shaped(values: Vector): unknown {
  const known = values.map((value) => (Number.isNaN(value) ? null : value));
  return known.length > 1 ? known : (known[0] ?? null);
}

const alphabet = new Intl.Collator('en', { numeric: true });

/** Those with the most alarms come first, and then the streams by name. */
export function reportOn(watches: [string, Watch][], isMuted: (key: string, watch: Watch) => boolean): Plain[] {
  watches.sort(([a, first], [b, second]) => second.alarms.length - first.alarms.length || alphabet.compare(a, b));
  return watches.map(([stream, watch]) => {
    const { value, lower, upper } = watch.figures.latest;
    return {
      stream,
      field: watch.field,
      filter: watch.name,
      value: shaped(value),
      lower: shaped(lower),
      upper: shaped(upper),
      text: value.some(Number.isFinite)
        ? value.map((y, j) => (Number.isNaN(y) ? 'none' : withError(y, lower[j], upper[j]))).join(', ')
        : null,
      // A watch with no filter stands for a stream that was never heard.
      lastSeen: watch.filter === '' ? null : watch.aliveAt,
      counts: { ...watch.counts },
      muted: isMuted(stream, watch),
      ...healthOf(watch),
    };
  });
}
