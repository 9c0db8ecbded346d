// Learnt scales, continuous models and control, against answers that are worked out here.
import { describe, expect, test } from 'vitest';
import { FAMILY_SHAPES } from '../../dist/src/noise/schema.js';
import { Driver, EPOCH, feed, FILTERS, gaussian, payloads, sendAll } from '../support/drive.mjs';
import { largestError, mean, range, rmse, seeded } from '../support/numbers.mjs';

function simulate(count, processNoise, noise, model = {}) {
  const system = new Driver({ type: 'lds-model', mode: 'simulate', ...model });
  const sensor = new Driver({ type: 'noise-prior', mode: 'corrupt', ...noise });
  return range(count, () => sensor.send(system.send({ lds: { processNoise } })));
}
const under = (messages, processNoise, measurementNoise) =>
  messages.map((msg) => ({ ...msg, lds: { model: msg.lds.model, processNoise, measurementNoise } }));
const errorOf = (messages, config) => {
  const results = new Driver(config).play([...messages, { flush: true }]).slice(300);
  return rmse(
    payloads(results).flat(),
    results.flatMap(({ truth }) => truth),
  );
};
const learnt = (noise, scale) => ({ ...noise, learn: 'scale', scale });
const STUDENT = { family: 'student-t', scale: 1 };

describe("learn 'scale'", () => {
  test('finds the scales at which a plain Kalman filter has the highest likelihood', () => {
    const messages = simulate(4000, gaussian(0.5), gaussian(2));
    const likelihood = (q, r) => {
      let [x, P, sum] = [0, 1e6, 0];
      for (const y of payloads(messages)) {
        const S = (P += q * q) + r * r;
        sum -= Math.log(S) + (y - x) ** 2 / S;
        [x, P] = [x + (P / S) * (y - x), (P * r * r) / S];
      }
      return sum;
    };
    const grid = range(400, (i) => [0.3 + 0.02 * (i % 20), 1.5 + 0.05 * Math.floor(i / 20)]);
    const [q, r] = grid.map((it) => [...it, likelihood(...it)]).sort((a, b) => b[2] - a[2])[0];
    const noises = sendAll(under(messages, undefined, learnt({})))
      .slice(1000)
      .map(({ estimate }) => estimate.noise);
    expect(mean(noises.map(({ process }) => process[0])) / q).toBeCloseTo(1, 1);
    expect(mean(noises.map(({ measurement }) => measurement)) / r).toBeCloseTo(1, 1);
  });

  const cases = [
    ...Object.keys(FAMILY_SHAPES).flatMap((family) => {
      const skew = family.startsWith('skew') ? 0.5 : 0;
      return [
        [`${family} sensor`, gaussian(0.2), { family, scale: 1, skew }],
        [`${family} process`, { family, scale: 0.2, skew: skew / 10 }, gaussian(1)],
      ];
    }),
    ['persistent glitches', gaussian(0.2), { ...STUDENT, rho: 0.9 }],
    ['two unlike axes', gaussian([0.05, 0.5]), { ...STUDENT, scale: [1, 3] }, { preset: 'constant-velocity', axes: 2 }],
    ['an oscillation', gaussian(0.1), STUDENT, { preset: 'ar', coefficients: [1.7, -0.98] }],
    [
      'a continuous model',
      gaussian(0.1),
      STUDENT,
      { preset: 'custom', continuous: true, matrixA: '0 1; -0.1 -0.05', matrixB: '0; 1', matrixC: '1 0' },
    ],
    ['look-ahead', gaussian(0.2), { family: 'skew-t', scale: 1, skew: 1 }, {}, { lookAhead: 3 }],
  ];
  test.each(cases)('is within 15% of the true scales: %s', (_, process, sensor, model, config) => {
    const messages = simulate(1200, process, sensor, model);
    expect(errorOf(under(messages, learnt(process), learnt(sensor)), config)).toBeLessThan(
      1.15 * errorOf(under(messages, process, sensor), config),
    );
  });

  test.each([1e3, 1e-3])('recovers from a first guess that is %s times off', (factor) => {
    const messages = simulate(1500, gaussian(0.2), STUDENT);
    const guessed = under(messages, learnt({}, 0.2 / factor), learnt(STUDENT, factor));
    expect(errorOf(guessed)).toBeLessThan(1.15 * errorOf(under(messages, gaussian(0.2), STUDENT)));
  });

  const lds = { measurementNoise: { family: 'student-t', learn: 'scale' } };
  const readings = payloads(simulate(300, gaussian(0.2), STUDENT));

  test('does not depend on the units', () => {
    const inUnits = (unit) =>
      payloads(
        feed(
          readings.map((y) => unit * y),
          {},
          { lds },
        ),
      ).map((x) => x / unit);
    expect(largestError(inUnits(1e-6), inUnits(1000))).toBeLessThan(1e-6);
  });

  test('follows a scale that grows slowly', () => {
    const { normal } = seeded('growing');
    const results = feed(
      range(6000, (k) => 10 ** (k / 6000) * normal()),
      {},
      { lds: { measurementNoise: learnt({}) } },
    );
    expect(Math.abs(results.at(-1).estimate.noise.measurement / 10 - 1)).toBeLessThan(0.25);
  });

  test('goes on from stored state exactly, and cleans a log', () => {
    const [first, second] = [new Driver(), new Driver()];
    first.feed(readings.slice(0, 150), { lds });
    second.load(first.snapshot());
    expect(payloads(second.feed(readings.slice(150), { lds }))).toEqual(
      payloads(first.feed(readings.slice(150), { lds })),
    );
    expect(feed([readings.with(200, 1e4)], { batch: true }, { lds })[0].estimate[200].status).toBe('outlier');
  });

  test('a family that is not used gets one warning, which names learn', () => {
    const warnings = (measurementNoise) => {
      const driver = new Driver();
      driver.feed(readings.slice(0, 20), { lds: { measurementNoise } });
      return driver.warnings;
    };
    expect(warnings({ family: 'cauchy' })).toEqual([expect.stringMatching(/set learn to scale/)]);
    expect([...warnings(lds.measurementNoise), ...warnings(gaussian(1))]).toEqual([]);
  });
});

describe.each(FILTERS)('known physics in %s', (type) => {
  const config = type === 'imm-baseline' ? { type, modes: [{}] } : { type };
  const noises = { processNoise: { scale: 0.05, mean: 0.01 }, measurementNoise: { scale: 1 } };
  const tank = { continuous: true, A: [[-1 / 300]], C: [[1]], G: [[0.2]], x0: [0], P0: [[1]] };
  const { uniform, normal } = seeded('tank');
  let [time, x, P, heater] = [EPOCH, 0, 1, 0];
  const rows = range(200, (k) => {
    const [dt, before] = [k === 0 ? 1 : 2 + Math.floor(17 * uniform()), heater];
    const a = Math.exp(-dt / 300);
    x = a * x + 300 * (1 - a) * (0.2 * before + 0.01);
    P = a * a * P + 0.0025 * 150 * (1 - a * a);
    const value = x + normal();
    [x, P] = [x + (P / (P + 1)) * (value - x), P / (P + 1)];
    if (uniform() < 0.1) heater = 1 - heater;
    return { time: (time += dt), value, before, after: heater, expected: x };
  });
  const expected = rows.map((row) => row.expected);
  const messagesOf = (model, control) =>
    rows.map((row) => ({ payload: row.value, timestamp: row.time, control: control(row), lds: { ...noises, model } }));

  test('a continuous model takes exact steps', () => {
    expect(
      largestError(
        payloads(
          sendAll(
            messagesOf(tank, (row) => row.before),
            config,
          ),
        ),
        expected,
      ),
    ).toBeLessThan(1e-9);
  });

  test('holdControl keeps a switch that is sent only when it changes, also across a restart', () => {
    const messages = messagesOf({ ...tank, holdControl: true }, (row) =>
      row.after === row.before ? undefined : row.after === 1,
    );
    const [first, second] = [new Driver(config), new Driver(config)];
    const at = rows.findIndex((row) => row.before + row.after === 2);
    const results = first.play(messages.slice(0, at));
    second.load(first.snapshot());
    expect(largestError(payloads([...results, ...second.play(messages.slice(at))]), expected)).toBeLessThan(1e-9);
  });

  test.each([
    ['payload.before', 'before'],
    ['', 'control'],
  ])('the rows of a log carry their control at "%s"', (control, column) => {
    const payload = rows.map((row) => ({ time: row.time, value: row.value, [column]: row.before }));
    const [{ estimate }] = feed(
      [payload],
      { ...config, batch: true, fields: 'value', time: 'payload.time', control },
      { lds: { ...noises, model: tank } },
    );
    expect(estimate.at(-1).value).toBeCloseTo(expected.at(-1), 6);
  });

  test('a model with G that gets no control warns once', () => {
    const driver = new Driver(config);
    driver.play(messagesOf(tank, () => undefined));
    expect(driver.warnings).toEqual([expect.stringMatching(/no msg.control.*holdControl/)]);
  });

  test('white acceleration adds the covariance of the textbook', () => {
    const model = {
      continuous: true,
      A: [
        [0, 1],
        [0, 0],
      ],
      B: [[0], [1]],
      C: [[1, 0]],
      x0: [0, 0],
      P0: [
        [0, 0],
        [0, 0],
      ],
    };
    const lds = { model, processNoise: gaussian(2), measurementNoise: gaussian(1) };
    const [, { estimate }] = sendAll(
      [0, 6].map((t) => ({ payload: null, timestamp: EPOCH + t, lds })),
      config,
    );
    expect(largestError(estimate.covariance.flat(), [(4 * 343) / 3, 2 * 49, 2 * 49, 4 * 7])).toBeLessThan(1e-9);
  });
});

test('simulate takes exact steps and holds a control, also in a very fast model', () => {
  const config = {
    type: 'lds-model',
    mode: 'simulate',
    preset: 'custom',
    continuous: true,
    holdControl: true,
    control: 'heater',
  };
  const run = (rate) =>
    payloads(
      sendAll([{ timestamp: EPOCH, heater: 'on' }, { timestamp: EPOCH + 3 }, { timestamp: EPOCH + 10 }], {
        ...config,
        matrixA: [[-rate]],
        matrixG: [[rate]],
        matrixC: '1',
      }),
    );
  expect(largestError(run(0.1), [0, 1 - Math.exp(-0.3), 1 - Math.exp(-1)])).toBeLessThan(1e-12);
  expect(largestError(run(1e4), [0, 1, 1])).toBeLessThan(1e-12);
});
