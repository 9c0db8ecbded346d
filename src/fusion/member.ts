/** What fusion remembers about one of its sensors, and what that sensor says now. */
import { all, ANY, FLAG, MAYBE, storedAs } from '../core/stored-schema';

export interface Member {
  /** Seconds since its last reading, and the usual time between two. */
  waited: number;
  interval: number;
  /** Its offset as measured, and the readings that this rests on. Only the differences between sensors mean anything. */
  measured: number;
  count: number;
  /** What is taken off its readings, and what was when the level was last settled. */
  offset: number;
  settled: number;
  /** The mean square of its distance from the fused value. */
  disagreement: number;
  /** Its last reading, how often in a row that has come, and a running mean of such runs. */
  reading: number;
  run: number;
  usualRun: number;
  /** Its last estimate, the usual change of that, and how many times as large its latest changes were. */
  value: number;
  usualChange: number;
  strangeness: number;
  /** Of a pair that disagrees: whether it is the one that did not go on as before. */
  isBlamed: boolean;
}

export const MEMBER = storedAs<Member>({
  ...all(ANY, 'measured', 'count', 'offset', 'settled'),
  ...all(
    MAYBE,
    'waited',
    'interval',
    'disagreement',
    'reading',
    'run',
    'usualRun',
    'value',
    'usualChange',
    'strangeness',
  ),
  isBlamed: FLAG,
});

export const newMember = (): Member => ({
  waited: 0,
  interval: 0,
  measured: 0,
  count: 0,
  offset: 0,
  settled: 0,
  disagreement: 0,
  reading: NaN,
  run: 0,
  usualRun: 1,
  value: NaN,
  usualChange: 0,
  strangeness: 0,
  isBlamed: false,
});

/** A sensor with its own filter's estimate. */
export interface Source {
  member: Member;
  value: number;
  variance: number;
  noise: number;
}

/** In readings. */
const MEMORY = { interval: 8, runs: 20, change: 50, strangeness: 4 };
/** A sensor is silent after so many usual intervals. It is frozen after so many equal readings, and so many usual runs. */
const FAILS = { intervals: 4, readings: 5, runs: 6 };

export const hasFallenSilent = ({ waited, interval }: Member): boolean =>
  interval > 0 && waited > FAILS.intervals * interval;
export const isFrozen = ({ run, usualRun }: Member): boolean => run > Math.max(FAILS.readings, FAILS.runs * usualRun);

export function noteOwnReading({ member, value, variance }: Source, reading: number, isHeldBack: boolean): void {
  const { waited, interval, usualChange } = member;
  if (!Number.isNaN(member.reading))
    member.interval = interval
      ? interval + (Math.min(waited, FAILS.intervals * interval) - interval) / MEMORY.interval
      : waited;
  member.waited = 0;
  // A frozen sensor has not thawed while its filter still shows the old value.
  if (reading !== member.reading && !(isHeldBack && isFrozen(member))) {
    if (member.run > 0)
      member.usualRun += (Math.min(member.run, FAILS.runs * member.usualRun) - member.usualRun) / MEMORY.runs;
    member.run = 0;
  }
  member.run++;
  member.reading = reading;

  const change = Math.abs(value - member.value) || 0;
  const usual = usualChange + Math.sqrt(variance);
  member.strangeness = Math.max(Math.min(change / usual || 0, 1e6), member.strangeness * (1 - 1 / MEMORY.strangeness));
  member.usualChange += (Math.min(change, 4 * usual) - usualChange) / MEMORY.change;
  member.value = value;
}
