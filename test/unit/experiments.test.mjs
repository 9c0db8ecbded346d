// Runs, spikes and sweeps, the columns of a log, and that no setting of the two describing nodes is ignored.
import { describe, expect, test } from 'vitest';
import { FAMILY_SHAPES } from '../../dist/src/noise/schema.js';
import { LDS_MODEL_FIELDS, NOISE_PRIOR_FIELDS } from '../../dist/src/simulation/settings.js';
import { Driver, EPOCH, feed, gaussian, payloads } from '../support/drive.mjs';
import { mean, range, repeat } from '../support/numbers.mjs';

const CORRUPT = { type: 'noise-prior', mode: 'corrupt', family: 'gaussian' };
const SIMULATE = { type: 'lds-model', mode: 'simulate' };

test('one trigger sends a whole run, which resets the nodes further on and is the same each time', () => {
  const driver = new Driver({ ...SIMULATE, steps: 50 });
  const [first, second] = driver.feed([0, 0], { lds: { processNoise: gaussian(1) } });
  expect(first.map(({ reset }) => reset)).toEqual([true, ...repeat(49, undefined)]);
  expect([new Set(payloads(first)).size, payloads(second)]).toEqual([50, payloads(first)]);
});

test('a simulation that nothing moves says so once', () => {
  const driver = new Driver(SIMULATE);
  driver.feed([0, 0]);
  expect(driver.warnings).toEqual([expect.stringMatching(/stays 0.*process noise/)]);
});

test('spikes have their share, size and length, and leave the other noise as it is', () => {
  const noisy = (config) => payloads(feed(repeat(8000, 0), { ...CORRUPT, scale: 2, ...config }));
  const plain = noisy({});
  const spikes = noisy({ spikeRate: 0.2, spikeSize: 15, spikeLength: 4 }).map((y, k) => Math.round(y - plain[k]) + 0);
  expect(new Set(spikes)).toEqual(new Set([0, 30, -30]));
  expect(mean(spikes.map(Boolean))).toBeCloseTo(0.2, 1);
  expect(spikes.filter((y, k) => y && y !== spikes[k - 1] && y !== spikes[k + 3])).toHaveLength(
    Number(spikes.at(-1) !== spikes.at(-4) && spikes.at(-1) !== 0),
  );
});

describe('a sweep', () => {
  const SWEEP = { ...CORRUPT, sweep: 'scale', sweepValues: '1, 3', runs: 2 };

  test('sends each reading once per value and run, with the same draws for each value', () => {
    const copies = new Driver(SWEEP).send({ topic: 'a', payload: 0 });
    expect(copies.map(({ trial }) => trial)).toEqual(
      [1, 3].flatMap((value) => [1, 2].map((run) => ({ setting: 'scale', value, run }))),
    );
    expect(new Set(copies.map(({ topic }) => topic)).size).toBe(4);
    expect(copies[2].payload).toBeCloseTo(3 * copies[0].payload, 12);
    expect(copies[1].payload).not.toBe(copies[0].payload);
  });

  test('is compared by value, over the runs', () => {
    const [noise, filter, monitor] = [SWEEP, { name: 'f', lookAhead: 2 }, { type: 'resample-monitor' }].map(
      (it) => new Driver(it),
    );
    const run = new Driver({ ...SIMULATE, steps: 200 }).send({ lds: { processNoise: gaussian(0.1) } });
    expect(monitor.play(filter.play(noise.play(run)))).toHaveLength(800);
    const rows = monitor.send({ action: 'compare' }).payload;
    expect(rows.map((row) => `${row.filter} ${row.value} ${row.runs}`)).toEqual([
      'f 1 2',
      'readings 1 2',
      'f 3 2',
      'readings 3 2',
    ]);
    expect(rows[3].rmse).toBeCloseTo(3, 0);
    expect(rows[2].rmse).toBeLessThan(1.5);
  });

  test.each([
    [{ sweep: 'colour' }, /sweep must be one of .*spikeRate/],
    [{ sweepValues: '' }, /sweepValues must list/],
    [{ sweepValues: '1, -1' }, /scale must be above 0/],
    [{ sweepValues: '1, 1' }, /twice/],
    [{ runs: 400 }, /at most 500/],
  ])('with %j is refused', (config, error) => expect(() => new Driver({ ...SWEEP, ...config })).toThrow(error));

  test('that is too long is refused at its first reading', () => {
    const driver = new Driver(SWEEP);
    expect(() => driver.send({ payload: 0, parts: { index: 0, count: 1e6 } })).toThrow(/too long; the limit is/);
    expect(driver.send({ payload: 0, parts: { index: 1, count: 1e6 } })).toBeUndefined();
  });
});

describe('the columns of a log', () => {
  const LOG = { batch: true, fields: 'value', time: 'payload.time' };
  const rowsWith = (time, value) =>
    range(30, (k) => ({ [time]: EPOCH + k * k, [value]: k === 20 ? 85 : 21 + (k % 3) / 10 }));
  const cleaned = (rows, column) => feed([rows], LOG)[0].payload.map((row) => row[column]);
  const expected = cleaned(rowsWith('time', 'value'), 'value');

  test.each([
    ['\uFEFFtime', 'Value'],
    ['TIME ', ' value'],
    ['\uFEFF"Time"', 'VALUE'],
  ])('%j and %j are found', (time, value) => {
    expect(cleaned(rowsWith(time, value), value)).toEqual(expected);
  });

  test('a line of spaces changes nothing', () => {
    expect(cleaned(rowsWith('time', 'value').toSpliced(9, 0, { time: '  ' }), 'value').toSpliced(9, 1)).toEqual(
      expected,
    );
  });

  test('one that is not there is named, with those that are', () => {
    expect(() => feed([[{ 'time;value': '1;2' }]], LOG)).toThrow(
      /no column value; its columns are "time;value".*parted by ";"/,
    );
    expect(() => feed([[{ 'Logger 7': 'time' }]], LOG)).toThrow(/title/);
    const driver = new Driver(LOG);
    driver.send({ payload: rowsWith('when', 'value') });
    expect(driver.warnings).toEqual([expect.stringMatching(/no column time; its columns are "when", "value"/)]);
  });
});

describe('every setting changes the output, or is refused or warned about', () => {
  const OTHER = {
    ...{
      mode: ['describe', 'simulate', 'corrupt'],
      preset: ['trend', 'level'],
      axes: 2,
      coefficients: '0.3',
      x0: '5',
      P0: '4',
      period: 0.5,
    },
    ...{
      matrixA: '0.3',
      matrixB: '3',
      matrixC: '3',
      matrixG: '3',
      continuous: true,
      holdControl: true,
      control: 'u',
      steps: 3,
    },
    ...{
      key: 'payload.id',
      keyType: 'none',
      maxStreams: 1,
      seed: 7,
      target: 'process',
      family: ['cauchy', 'slash'],
      scale: 3,
    },
    ...{
      scaleMatrix: '4 1; 1 4',
      learn: [true, 'scale'],
      dof: 9,
      nu: 9,
      delta: 9,
      gigP: 2,
      gigA: 2,
      gigB: 2,
      weights: '0.5, 0.5',
    },
    ...{
      multipliers: '2, 9',
      mean: 1,
      skew: 1,
      rho: 0.9,
      independent: true,
      spikeRate: 0.9,
      spikeSize: 3,
      spikeLength: 9,
    },
    ...{ sweep: 'scale', sweepValues: '1, 2', runs: 2, property: 'u', fields: '[0]' },
  };
  const BASES = [
    ...['describe', 'simulate'].flatMap((mode) =>
      [
        { preset: 'level' },
        { preset: 'ar', coefficients: '0.9' },
        { preset: 'custom', matrixA: '0.9', matrixC: '1', matrixG: '1' },
      ].map((model) => [{ type: 'lds-model', mode, ...model }, LDS_MODEL_FIELDS]),
    ),
    ...['describe', 'corrupt'].flatMap((mode) =>
      Object.keys(FAMILY_SHAPES).map((family) => [{ type: 'noise-prior', mode, family }, NOISE_PRIOR_FIELDS]),
    ),
  ];
  function outcome(config) {
    try {
      const driver = new Driver(config);
      const messages = range(80, (k) => ({
        topic: `t${k % 2}`,
        payload: [k, 1],
        control: k,
        u: 2,
        timestamp: EPOCH + k,
        lds: { processNoise: gaussian(1) },
      }));
      return JSON.stringify([driver.processor.warning, driver.play(messages)]);
    } catch (error) {
      return error.message;
    }
  }

  test.each(BASES)('%j', (base, fields) => {
    const usual = outcome(base);
    // The store is no part of the logic; the tests of stored state cover it.
    const names = Object.keys(fields).filter((name) => name !== 'store');
    const ignored = names.filter((name) =>
      [OTHER[name]].flat().some((value) => value !== base[name] && outcome({ ...base, [name]: value }) === usual),
    );
    expect(ignored).toEqual([]);
  });
});
