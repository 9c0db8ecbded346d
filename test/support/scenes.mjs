// For each node that keeps state: settings, and messages that use as much of that state as they can.
import { EPOCH, sendAll } from './drive.mjs';
import { range, seeded } from './numbers.mjs';

const { normal } = seeded('scenes');
const HEAVY = {
  model: { preset: 'constant-velocity', axes: 2 },
  processNoise: { family: 'laplace', scale: 1, rho: 0.5 },
  measurementNoise: { family: 'student-t', scale: 1, rho: 0.2 },
};
const PERIODIC = { model: { preset: 'ar', coefficients: [0.7, 0.1], period: 7 } };

/** Spikes, a step, missing readings, a stray stamp, a late reading, and a stream that is still warming up. */
const readings = range(60).flatMap((k) => {
  const timestamp = EPOCH + 5 * k + (k === 29 ? 1e5 : k === 40 ? -60 : 0);
  const y = k % 11 === 7 ? null : normal() + (k % 13 === 12 ? 70 : 0) + (k >= 29 ? 25 : 0);
  return [
    { topic: 'plain', payload: y, timestamp, truth: 0 },
    { topic: 'list', payload: [y, Math.round(normal())] },
    { topic: 'heavy', payload: [normal(), y], timestamp, lds: HEAVY },
    { topic: 'periodic', payload: y, timestamp, lds: PERIODIC },
    { topic: k % 3 ? 'left' : 'right', payload: y, timestamp },
    { topic: 'young', payload: k < 27 ? null : y, accuracy: 2 },
  ];
});

const filtering = { fuse: ['left', 'right'], staleAfter: 1e6, particles: 8 };

export const SCENES = {
  'rbpf-filter': { config: filtering, messages: readings },
  'imm-baseline': { config: filtering, messages: readings },
  'resample-monitor': { config: { window: 10 }, messages: sendAll(readings, filtering) },
  'lds-model': {
    config: { mode: 'simulate', preset: 'constant-velocity', axes: 2 },
    messages: readings.map(({ topic, timestamp }) => ({ topic, timestamp, lds: HEAVY })),
  },
  'noise-prior': { config: { mode: 'corrupt', rho: 0.8 }, messages: readings },
};

/** Just after the stray stamp. */
export const HALFWAY = readings.length / 2;

const timed = (at) => range(readings.length, (k) => ({ topic: 'heavy', timestamp: EPOCH + 10 * k, payload: at(k) }));

/** Settings of `rbpf-filter` that keep state of their own. */
export const SETTING_SCENES = {
  'look-ahead': {
    config: { lookAhead: 3, round: 'auto', smoothOver: 30, reach: 0 },
    messages: timed((k) => Math.round(1000 - k + normal())),
  },
  total: { config: { quantity: 'total' }, messages: timed((k) => (k === HALFWAY - 1 ? 0 : 5000 + 2 * k)) },
  position: {
    config: { quantity: 'position' },
    messages: timed((k) => ({ lat: 48 + 1e-3 * k + 1e-5 * normal(), lon: 11 + 1e-5 * normal() })),
  },
};
