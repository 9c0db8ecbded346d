import { describe, expect, test } from 'vitest';
import { Driver, estimates, feed, gaussian, payloads, sendAll, stamped, statuses } from '../support/drive.mjs';
import { coverage, largestError, mean, range, repeat, rmse, seeded } from '../support/numbers.mjs';

const filter = (readings, config, rest) => payloads(feed(readings, config, rest));
const SEEDS = [1, 2, 3, 4, 5];

describe.each(SEEDS)('with no settings (seed %d)', (seed) => {
  const fresh = () => seeded(`${seed} ${expect.getState().currentTestName}`);

  test.each([15, -900, 1e12, 3e38, -1e305])('a spike of %d is flagged and leaves no mark', (size) => {
    const { around } = fresh();
    const results = feed([...around(60, 7, 1), size, ...around(10, 7, 1)]);
    expect(results[60].estimate).toMatchObject({ status: 'outlier', reading: size });
    expect(largestError(payloads(results).slice(60), 7)).toBeLessThan(1.6);
  });

  test.each([1, 2, 3, 5, 8])('a spike at reading %d of the warm-up never comes out', (place) => {
    expect(largestError(filter(fresh().around(15, 50, 0.2).with(place, -400)), 50)).toBeLessThan(1);
  });

  test('a bad first reading is forgotten by the third', () => {
    expect(largestError(filter([-127, ...fresh().around(20, 33, 0.2)]).slice(2), 33)).toBeLessThan(1);
  });

  test('a burst of noise is ridden out', () => {
    const { around } = fresh();
    const burst = range(9, (k) => (k % 2 ? -1 : 1) * (30 + 11 * k));
    expect(largestError(filter([...around(80, 0, 1), ...burst, ...around(20, 0, 1)]).slice(80), 0)).toBeLessThan(2);
  });

  test('a burst that begins with two agreeing readings is left once it swings both ways', () => {
    const { around } = fresh();
    const out = filter([...around(80, 0, 1), 25, 25, -90, 70, -45, 85, -60, 50, ...around(10, 0, 1)]);
    expect(largestError(out.slice(84), 0)).toBeLessThan(3);
  });

  test.each([1, 2, 3, 6])('a step is followed at agreeing reading %d, as confirm says', (confirm) => {
    const { around } = fresh();
    const out = filter([...around(70, 0, 1), ...around(12, 60, 1)], { confirm });
    expect(largestError(out.slice(60, 69 + confirm), 0)).toBeLessThan(3);
    expect(largestError(out.slice(69 + confirm), 60)).toBeLessThan(4);
  });

  test.each([
    [3, 1],
    [4, 0],
    [6, 0],
    [6, 1],
  ])('a load that switches every %d readings, with noise %d, is followed', (length, sd) => {
    const { normal } = fresh();
    const truth = range(20 * length, (k) => (Math.floor(k / length) % 2) * 1500);
    const misses = filter(
      [...repeat(20, 0), ...truth].map((x) => x + sd * normal()),
      { quantity: 'load' },
    )
      .slice(20)
      .map((value, k) => value - truth[k]);
    expect(largestError(misses.slice(10 * length), 0)).toBeLessThan(10);
  });

  test('zero glitches do not hide a real switch-off for more than two readings', () => {
    const { around } = fresh();
    const out = filter([...around(30, 60, 1), 0, ...around(400, 60, 1), 0, 0, ...around(900, 60, 1), ...repeat(6, 0)]);
    expect(largestError(out.slice(10, -6).toSpliced(422, 2), 60)).toBeLessThan(4);
    expect(largestError(out.slice(-4), 0)).toBeLessThan(2);
  });

  test('a spike on top of a young ramp never comes out', () => {
    const { normal } = fresh();
    const truth = range(115, (k) => Math.max(k - 99, 0) * 20);
    for (const at of [101, 102, 103, 104]) {
      expect(Math.max(...filter(truth.map((x, k) => x + normal() + (k === at ? 1e6 : 0))))).toBeLessThan(1000);
    }
  });

  test('two spikes in a row during the warm-up never come out', () => {
    expect(largestError(filter(fresh().around(15, 50, 0.2).with(2, 700).with(3, 300)), 50)).toBeLessThan(1);
  });

  test('a spike right after a step does not undo the step', () => {
    const { around } = fresh();
    expect(
      largestError(filter([...around(70, 0, 1), ...around(2, -30, 1), 90, ...around(6, -30, 1)]).slice(71), -30),
    ).toBeLessThan(4);
  });

  test.each([
    [90, 30, 65],
    [30, 75, 30],
    [30, 0, 30],
  ])('a step that begins among spikes (%d, %d, %d) is followed within four more readings', (...start) => {
    const { around, normal } = fresh();
    const before = around(600, 0, 1).map((y, k) => (k % 70 === 35 ? y + 40 * (k % 140 === 35 ? 1 : -1) : y));
    const out = filter([...before, ...start.map((x) => x + normal()), ...around(10, 30, 1)]);
    expect(largestError(out.slice(606), 30)).toBeLessThan(4);
  });

  test('a spike long after a step does not hold up the next step', () => {
    const { around } = fresh();
    const out = filter([...around(90, 0, 1), ...around(7, 50, 1), -25, 50, ...around(8, 0, 1)]);
    expect(largestError(out.slice(91, 99), 50)).toBeLessThan(4);
    expect(largestError(out.slice(101), 0)).toBeLessThan(4);
  });

  describe('a tank that is filled and drained', () => {
    const truth = range(1500, (k) => 12 * Math.max(0, Math.min(14, (k % 150) - 40, 140 - (k % 150))));

    test('is followed through each corner by the third reading', () => {
      const { normal } = fresh();
      expect(largestError(filter(truth.map((x) => x + normal())).slice(300), truth.slice(300))).toBeLessThan(28);
    });

    test('keeps its noise level and honest intervals', () => {
      const { normal } = fresh();
      const late = estimates(feed(truth.map((x) => x + normal()))).slice(750);
      expect(mean(late.map(({ noise }) => noise.measurement))).toBeGreaterThan(0.75);
      expect(coverage(late, truth.slice(750))).toBeGreaterThan(0.87);
    });

    test('is not lost after a spike against a ramp', () => {
      const { normal } = fresh();
      const out = filter(truth.map((x, k) => (k === 944 ? -40 : x + normal())));
      expect(largestError(out.slice(947, 954), truth.slice(947, 954))).toBeLessThan(8);
    });
  });

  test('a short glitch on a moving signal is left at the second reading after it', () => {
    const { normal } = fresh();
    const truth = range(220, (k) => 6 * k);
    const out = filter(truth.map((x, k) => x + normal() - (k >= 200 && k < 203 ? 400 : 0)));
    expect(largestError(out.slice(204), truth.slice(204))).toBeLessThan(5);
  });

  test('a ramp that stops dead is left at the second level reading', () => {
    const { normal } = fresh();
    const truth = range(320, (k) => 25 * Math.min(k, 300));
    expect(largestError(filter(truth.map((x) => x + 0.5 * normal())).slice(302), 7500)).toBeLessThan(10);
  });

  test('a shift of one step after a long still spell is not learnt as noise', () => {
    const still = range(400, (k) => ([150, 151, 260, 261].includes(k) ? 21 : 20));
    for (const trial of range(10)) {
      const { uniform } = seeded(`${seed} ${trial}`);
      const out = filter([...still, ...range(100, () => (uniform() < 0.8 ? 19 : 20))], { seed: trial });
      expect(mean(out.slice(420, 450))).toBeLessThan(19.5);
    }
  });

  test.each([4, 50])('a ramp of %d per reading is caught within five', (slope) => {
    const { normal } = fresh();
    const truth = range(130, (k) => Math.max(k - 99, 0) * slope);
    expect(largestError(filter(truth.map((x) => x + normal())).slice(105), truth.slice(105))).toBeLessThan(
      4 + slope / 3,
    );
  });

  test('noise that grows and shrinks tenfold is followed and reported', () => {
    const { around } = fresh();
    const levels = estimates(feed([...around(200, 0, 1), ...around(200, 0, 10), ...around(200, 0, 1)])).map(
      ({ noise }) => noise.measurement,
    );
    [1, 10, 1].forEach((sd, i) =>
      expect(Math.abs(Math.log(mean(levels.slice(200 * i + 100, 200 * i + 200)) / sd))).toBeLessThan(0.3),
    );
  });

  test('after hours of one value, a glitch is ignored and real life is followed', () => {
    const { normal } = fresh();
    const truth = range(80, (k) => 22 + k / 10);
    const out = filter([...repeat(3000, 21.5), 0, ...repeat(20, 21.5), ...truth.map((x) => x + 0.1 * normal())]);
    expect(largestError(out.slice(0, 3021), 21.5)).toBeLessThan(0.01);
    expect(largestError(out.slice(3029), truth.slice(8))).toBeLessThan(0.5);
  });

  test('quantised readings are no outliers, and keep the interval open', () => {
    const { walk, normal } = fresh();
    const truth = walk(1500, () => 0.02 * normal(), 20);
    const results = feed(truth.map((x) => Math.round(2 * (x + 0.1 * normal())) / 2)).slice(200);
    expect(mean(statuses(results).map((status) => status === 'outlier'))).toBeLessThan(0.02);
    expect(coverage(estimates(results), truth.slice(200))).toBeGreaterThan(0.88);
  });

  test('the even steps of a steep ramp are not taken for a resolution', () => {
    const { normal } = fresh();
    expect(feed(range(600, (k) => 500 * k + normal())).at(-1).estimate.noise.measurement).toBeLessThan(10);
  });

  test.each([0, 0.01])('after a wild spell it goes to where the readings settle (noise %d)', (sd) => {
    const { around } = fresh();
    const wild = range(30, (k) => 5 + (k % 2 ? 1 : -1) * (3 + (k % 7)));
    expect(largestError(filter([...around(400, 5, 0.001), ...wild, ...around(40, 2, sd)]).slice(-29), 2)).toBeLessThan(
      0.3,
    );
  });

  test('it never locks out, whatever came before', () => {
    const { uniform, normal, around } = fresh();
    const driver = new Driver();
    for (let round = 0; round < 40; round++) {
      const size = 10 ** (12 * uniform() - 6);
      const level = size * 1000 * normal();
      driver.feed(
        range(
          Math.floor(60 * uniform()),
          [() => level, (k) => level + k * size, () => size / normal(), (k) => (k % 2) * size][round % 4],
        ),
      );
      const calm = level + 3000 * size * normal();
      const settled = driver.feed(around(300, calm, size)).at(-1);
      expect(Math.abs(settled.payload - calm)).toBeLessThan(5 * Math.max(size, settled.estimate.sd));
    }
  });

  test('on clean data it is near the optimal Kalman filter, with honest intervals', () => {
    const { walk, normal } = fresh();
    const truth = walk(4000, () => 0.2 * normal());
    const readings = truth.map((x) => x + normal());
    const results = feed(readings);
    const optimal = filter(
      readings,
      {},
      { lds: { model: { preset: 'level' }, processNoise: gaussian(0.2), measurementNoise: gaussian(1) } },
    );
    expect(rmse(payloads(results), truth) / rmse(optimal, truth)).toBeLessThan(1.1);
    expect(Math.abs(coverage(estimates(results), truth) - 0.95)).toBeLessThan(0.04);
  });
});

test.each([
  [1e-12, 0],
  [1e7, -3e12],
  [1e40, 0],
])('units do not matter: × %d + %d', (unit, offset) => {
  const { walk, normal } = seeded(9);
  const truth = walk(600, () => 0.1 * normal());
  const readings = truth.map((x, k) => x + normal() + (k % 50 === 49 ? 40 : 0));
  const converted = filter(readings.map((y) => y * unit + offset)).map((x) => (x - offset) / unit);
  expect(rmse(converted, truth) / rmse(filter(readings), truth)).toBeCloseTo(1, 0.6);
});

test.each([0.002, 1, 3600])('nor does the pace: irregular readings about %d s apart', (period) => {
  const { uniform, normal } = seeded(4);
  let [time, x] = [0, 0];
  const rows = range(1500, () => {
    const gap = 0.1 - Math.log(uniform());
    return { timestamp: (time += gap * period), truth: (x += 0.2 * Math.sqrt(gap) * normal()), payload: x + normal() };
  });
  expect(
    rmse(
      payloads(sendAll(rows)),
      rows.map(({ truth }) => truth),
    ),
  ).toBeLessThan(0.52);
});

describe('whatever msg.lds leaves out is learnt', () => {
  const MODELS = [
    { preset: 'level' },
    { preset: 'trend' },
    { preset: 'constant-velocity', axes: 2 },
    { preset: 'constant-acceleration', axes: 1 },
    { preset: 'ar', coefficients: [1.2, -0.4] },
    {
      preset: 'custom',
      A: [
        [0.9, 0.2, 0],
        [-0.2, 0.9, 0],
        [0, 0.1, 0.7],
      ],
      B: [[1], [0], [0.5]],
      C: [
        [1, 0, 0],
        [0, 1, 1],
      ],
    },
  ];

  test.each(MODELS)('%j', (model) => {
    const [processNoise, measurementNoise] = [gaussian(30), gaussian(200)];
    const simulator = new Driver({
      type: 'lds-model',
      mode: 'simulate',
      ...model,
      matrixA: model.A,
      matrixB: model.B,
      matrixC: model.C,
    });
    const truth = payloads(simulator.feed(range(1200), { lds: { processNoise } })).map((y) => [y].flat());
    const { normal } = seeded(2);
    const readings = truth.map((y) => y.map((value) => value + 200 * normal()));
    const error = (lds) =>
      rmse(
        filter(readings, {}, { lds: { model, ...lds } })
          .slice(100)
          .flat(),
        truth.slice(100).flat(),
      );
    const best = error({ processNoise, measurementNoise });
    for (const given of [{}, { processNoise }, { measurementNoise }, { measurementNoise: { family: 'student-t' } }]) {
      expect(error(given) / best).toBeLessThan(1.2);
    }
  });

  test('a glitch on one axis is not confirmed by a reading in which that axis is missing', () => {
    const { around } = seeded(12);
    const readings = [...range(80, () => around(2, 0, 1)), [15_000, 0], [4000, 0], [-9000, 0], [null, 0]];
    expect(
      largestError(
        filter(readings, {}, { lds: { model: { preset: 'constant-velocity' } } })
          .slice(80)
          .flat(),
        0,
      ),
    ).toBeLessThan(15);
  });

  test('a scale marked learn is only a starting guess; one that is not stays', () => {
    const level = (learn) =>
      feed(seeded(1).around(400, 0, 5), {}, { lds: { measurementNoise: { scale: 0.5, learn } } }).at(-1).estimate.noise
        .measurement;
    expect(level(true)).toBeCloseTo(5, -0.4);
    expect(level(false)).toBe(0.5);
  });

  test('a long one-sided run of outliers is never learnt as noise', () => {
    const { normal } = seeded(6);
    for (let seed = 0; seed < 30; seed++) {
      const truth = range(90, (k) => 8 * Math.max(k - 40, 0) ** 2);
      const readings = truth.map((x, k) => x + normal() * (k % 5 === 0 ? 300 : 80));
      expect(
        largestError(
          filter(readings, { seed }, { lds: { model: { preset: 'constant-velocity' } } }).slice(65),
          truth.slice(65),
        ),
      ).toBeLessThan(700);
    }
  });
});

test.each([Number, Math.fround, (y) => Math.round(16 * y) / 16])(
  'readings that cycle through a few levels of a grid are ordinary (%o)',
  (round) => {
    const results = feed(range(40, (k) => round(21 + (k % 3) / 10))).slice(10);
    expect(statuses(results)).not.toContain('outlier');
  },
);

test('a stream whose glitches come in runs gets more patience for runs of that size', () => {
  const { around } = seeded(8);
  const glitch = [...around(3, -50, 1), ...around(100, 0, 1)];
  const out = filter([...around(100, 0, 1), ...glitch, ...glitch, ...glitch, ...around(10, -50, 1)]);
  expect(largestError(out.slice(300, 409), 0)).toBeLessThan(2);
  expect(largestError(out.slice(-5), -50)).toBeLessThan(3);
});

test('after a long burst on a moving signal, lag does not hide that the noise is gone', () => {
  const errors = range(60, (run) => {
    const { normal } = seeded(`long burst ${run}`);
    const truth = range(290, (k) => 20 * Math.sin(k / 50 + run));
    const results = filter(truth.map((x, k) => x + normal() * (k >= 200 && k < 230 ? 10 : 1)));
    return rmse(results.slice(230), truth.slice(230)) ** 2;
  });
  expect(Math.sqrt(mean(errors))).toBeLessThan(1.8);
});

test('a long gap counts even where the signal has never been seen to move', () => {
  const history = stamped(seeded(8).around(2000, 0, 1), 10);
  const after = (gap) => sendAll([...history, { payload: 2.5, timestamp: history[1999].timestamp + gap }]).at(-1);
  expect(after(10).payload).toBeLessThan(0.6);
  expect(after(5000).payload).toBeGreaterThan(1.3);
});

test('a reading after a long gap is trusted more', () => {
  const { walk, normal } = seeded(3);
  const history = stamped(
    walk(300, () => 0.05 * normal()).map((x) => x + 0.5 * normal()),
    5,
  );
  const pull = (gap) => {
    const [before, after] = sendAll([
      ...history,
      { payload: history[299].payload + 1, timestamp: history[299].timestamp + gap },
    ]).slice(-2);
    return (after.payload - before.payload) / (after.estimate.reading - before.payload);
  };
  expect(pull(5)).toBeLessThan(0.4);
  expect(pull(20_000)).toBeGreaterThan(0.8);
});
