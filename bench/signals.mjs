// Signals whose truth is known: simulated ones, and recordings with faults added.
import { mean, median, range, seeded } from '../test/support/numbers.mjs';
import { changesOf } from './rivals.mjs';

const LENGTH = 2000;

const spikes = ({ uniform }, rate) => (uniform() < rate ? (uniform() < 0.5 ? -1 : 1) * (10 + 90 * uniform()) : 0);
const drifting = (sd) => (random) => random.walk(LENGTH, () => sd * random.normal());
const stepping = (random) => random.walk(LENGTH, () => (random.uniform() < 0.01 ? 10 * random.normal() : 0));
const filling = () => range(LENGTH, (k) => 15 * Math.max(0, Math.min(12, (k % 130) - 20, 120 - (k % 130))));
const settling = () => {
  let x = 0;
  return range(LENGTH, (k) => (x += ((k % 260 < 130 ? 0 : 80) - x) / 6));
};
const plain = (x, random) => x + random.normal();
const spiky = (rate) => (x, random) => plain(x, random) + spikes(random, rate);

/** The truth, and how the sensor reads it. */
const SIGNALS = {
  'slow drift': [drifting(0.1), plain],
  'fast drift': [drifting(1), plain],
  wave: [() => range(LENGTH, (k) => 20 * Math.sin(k / 40)), plain],
  'fast wave, precise sensor': [() => range(LENGTH, (k) => 200 * Math.sin(k / 15)), plain],
  steps: [stepping, plain],
  'steps, 3% spikes': [stepping, spiky(0.03)],
  'steep ramps, 2% spikes': [filling, spiky(0.02)],
  'heating and cooling, 2% spikes': [settling, spiky(0.02)],
  'sawtooth, 2% spikes': [() => range(LENGTH, (k) => -(k % 130)), spiky(0.02)],
  '5% spikes': [drifting(0.1), spiky(0.05)],
  'Cauchy noise': [drifting(0.1), (x, random) => x + Math.tan(Math.PI * random.uniform())],
  bursts: [drifting(0.1), (x, random, k) => x + random.normal() * (k % 200 >= 191 ? 40 : 1)],
  'noise changing tenfold': [drifting(0.1), (x, random, k) => x + random.normal() * (k % 500 >= 250 ? 10 : 1)],
  quantised: [drifting(0.05), (x, random) => Math.round(x + 0.2 * random.normal())],
};

export const SIGNAL_NAMES = Object.keys(SIGNALS);

export function simulated(name, seed) {
  const random = seeded(`${name} ${seed}`);
  const [signal, sensor] = SIGNALS[name];
  const truth = signal(random);
  return { truth, readings: truth.map((x, k) => sensor(x, random, k)) };
}

/** A centred median of five clears the recording of its own spikes. Noise and 3% spikes are then added to that. */
export function withFaults(values, seed) {
  const random = seeded(seed);
  const recorded = values.slice(0, LENGTH);
  const truth = recorded.map((_, k) => median(recorded.slice(Math.max(k - 2, 0), k + 3)));
  const sd = 2 * mean(changesOf(recorded));
  return { truth, readings: truth.map((x) => x + sd * (random.normal() + spikes(random, 0.03))) };
}
