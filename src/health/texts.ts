/** What an alarm says when it starts and when it ends. */
import { brief } from '../text/brief';
import type { Alarm } from './alarms';
import { OUTAGE } from './figures';
import type { Passed } from './limits';
import type { Watch } from './watch';

const percent = (share: number) => `${Math.round(100 * share)}%`;
const duration = (seconds: number) =>
  seconds < 120
    ? `${brief(seconds, 2)} s`
    : seconds < 7200
      ? `${Math.round(seconds / 60)} minutes`
      : `${Math.round(seconds / 3600)} hours`;
const valueOf = ({ figures }: Watch) => figures.latest.value.map((value) => brief(value)).join(', ');

function noisyText({ figures: { roughness, averages } }: Watch): string {
  return roughness.now > roughness.worst
    ? `the sensor is noisy: its readings jump by ${brief(roughness.now, 2)}, and have done so by at most ${brief(roughness.worst, 2)}`
    : `the sensor is noisy: ${percent(averages.spike.mean)} of its readings are spikes`;
}

function silentText({ figures: { missingRun }, filter, aliveAt }: Watch, now: number): string {
  const time = duration(Math.max(now - aliveAt, 0) / 1000);
  if (filter === '') return `the sensor is silent: it has not been heard in ${time}`;
  return `the sensor is silent: ${missingRun > 1 ? `its last ${missingRun} readings are missing` : `no reading for ${time}`}`;
}

function misfitText({ figures: { averages } }: Watch): string {
  const { predicted, sameSide } = averages;
  return `the model does not fit: ${percent(predicted.mean)} of the readings are as predicted, and ${percent(sameSide.mean)} miss on the same side as the one before`;
}

const limitText = (passed: Passed | undefined, word: string) =>
  `${brief(passed?.value ?? NaN)} is ${word} the limit of ${brief(passed?.limit ?? NaN, 7)}`;

type Text = (watch: Watch, now: number) => string;

const TEXTS: Record<Alarm, [start: Text, end: Text]> = {
  degenerate: [
    ({ figures }) => `only ${brief(figures.averages.ess.mean, 2)} particles carry the estimate`,
    ({ figures }) => `the particles have recovered: ${brief(figures.averages.ess.mean, 2)} carry the estimate`,
  ],
  noisy: [
    noisyText,
    ({ figures }) => `the sensor is no longer noisy: its readings jump by ${brief(figures.roughness.now, 2)}`,
  ],
  stuck: [
    ({ figures }) => `the sensor is stuck at ${figures.reading.join(', ')}, for ${figures.run} readings`,
    ({ figures }) => `the sensor is moving again, and reads ${figures.reading.map((y) => brief(y, 7)).join(', ')}`,
  ],
  silent: [silentText, () => 'the sensor is back'],
  drifting: [
    ({ figures: { averages } }) =>
      averages.disagrees.mean > 0.5
        ? `the sensor disagrees with the other one in ${percent(averages.disagrees.mean)} of its readings`
        : `the sensor is drifting away from the others: its offset is ${brief(averages.offset.mean, 3)}, and was ${brief(averages.usualOffset.mean, 3)}`,
    ({ figures }) => `the sensor has stopped drifting: its offset is ${brief(figures.averages.offset.mean, 3)}`,
  ],
  misfit: [
    misfitText,
    ({ figures }) =>
      `the model fits again: ${percent(figures.averages.predicted.mean)} of the readings are as predicted`,
  ],
  patchy: [
    ({ figures }) => `the sensor is patchy: ${percent(figures.averages.lost.mean)} of its readings are missing`,
    ({ figures }) =>
      `the sensor is no longer patchy: ${figures.missingRun > OUTAGE ? 'all' : percent(figures.averages.lost.mean)} of its readings are missing`,
  ],
  low: [({ low }) => limitText(low, 'below'), (watch) => `no longer too low, at ${valueOf(watch)}`],
  high: [({ high }) => limitText(high, 'above'), (watch) => `no longer too high, at ${valueOf(watch)}`],
};

export const textOfAlarm = (watch: Watch, alarm: Alarm, active: boolean, now: number): string =>
  TEXTS[alarm][active ? 0 : 1](watch, now);
