// lookAhead and batch.
import fc from 'fast-check';
import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Driver, EPOCH, estimates, feed, FILTERS, gaussian, payloads, stamped, statuses } from '../support/drive.mjs';
import { distance, offset } from '../support/earth.mjs';
import { coverage, largestError, mean, range, rmse, rounded, seeded, sum } from '../support/numbers.mjs';
import { kalmanStep, startOf } from '../support/reference.mjs';

const ahead = (messages, config) => new Driver({ lookAhead: 5, ...config }).play([...messages, { flush: true }]);
const asBatch = (payload, config, rest) => new Driver({ batch: true, ...config }).send({ payload, ...rest });

/** Rauch, Tung and Striebel's smoother, from the textbook. */
function rts(lds, readings, control) {
  let filter = startOf(lds.model);
  const filtered = readings.map((y) => (filter = kalmanStep(filter, lds, y, { control })));
  const smoothed = [filter];
  for (const now of filtered.slice(0, -1).reverse()) {
    const next = kalmanStep(
      now,
      lds,
      readings[0].map(() => null),
      { control },
    );
    const G = now.P.mmul(new Matrix(lds.model.A).transpose()).mmul(inverse(next.P));
    smoothed.unshift({
      x: G.mmul(Matrix.sub(smoothed[0].x, next.x)).add(now.x),
      P: G.mmul(Matrix.sub(smoothed[0].P, next.P)).mmul(G.transpose()).add(now.P),
    });
  }
  return smoothed.map(({ x, P }) => [...x.to1DArray(), ...P.to1DArray()]);
}

describe.each([{ type: 'rbpf-filter' }, { type: 'imm-baseline', modes: [{}] }])(
  'with given Gaussian noise, $type',
  (config) => {
    const lds = {
      model: {
        A: [
          [0.9, 0.3, 0],
          [-0.2, 0.8, 0.1],
          [0, 0, 1],
        ],
        B: [
          [1, 0],
          [0.5, 1],
          [0, 0.2],
        ],
        C: [
          [1, 0, 1],
          [0, 2, 0],
        ],
        G: [[1], [0], [0.1]],
        x0: [1, 2, 3],
        P0: [
          [4, 1, 0],
          [1, 3, 0],
          [0, 0, 9],
        ],
      },
      processNoise: {
        family: 'gaussian',
        scaleMatrix: [
          [1, 0.4],
          [0.4, 0.5],
        ],
        mean: [0.1, 0],
      },
      measurementNoise: {
        family: 'gaussian',
        scaleMatrix: [
          [2, -0.7],
          [-0.7, 1],
        ],
        mean: [0, 0.3],
      },
    };
    const { normal } = seeded('rts');
    const readings = range(40, (k) => [k % 7 === 3 ? null : 3 * normal(), k % 5 === 3 ? null : normal()]);
    const flat = ({ state, covariance }) => [...state, ...covariance.flat()];

    test('smooths a batch as Rauch, Tung and Striebel do', () => {
      const { estimate } = asBatch(readings, config, { lds, control: 0.5 });
      expect(largestError(estimate.flatMap(flat), rts(lds, readings, [0.5]).flat())).toBeLessThan(1e-9);
    });

    test.each([1, 3, 15])('and so it does with a look-ahead of %d', (lookAhead) => {
      const results = ahead(
        readings.map((payload) => ({ payload, lds, control: 0.5 })),
        { ...config, lookAhead },
      );
      const expected = readings.flatMap((_, k) => rts(lds, readings.slice(0, k + 1 + lookAhead), [0.5])[k]);
      expect(largestError(estimates(results).flatMap(flat), expected)).toBeLessThan(1e-9);
    });
  },
);

/** A level with two steps, and glitches of one to four readings. */
function log(seed) {
  const { normal } = seeded(`log ${seed}`);
  const truth = range(400, (k) => 50 + (k >= 120 ? 6 : 0) - (k >= 300 ? 20 : 0));
  const isGlitch = (k) => [0, 60, 90, 91, 180, 181, 182, 240, 241, 242, 243].includes(k);
  return { truth, isGlitch, readings: truth.map((x, k) => x + 0.2 * normal() + (isGlitch(k) ? 9 : 0)) };
}

describe.each([1, 2, 3])('with no other settings (seed %d)', (seed) => {
  const { truth, isGlitch, readings } = log(seed);

  test.each([
    ['lookAhead', () => estimates(ahead(stamped(readings, 60)))],
    ['batch', () => asBatch(readings).estimate],
  ])('%s puts steps on time, and removes and flags glitches of up to four readings', (_, run) => {
    const out = run();
    expect(
      largestError(
        out.map(({ value }) => value),
        truth,
      ),
    ).toBeLessThan(0.6);
    const flagged = range(400).filter((k) => out[k].status !== 'ok');
    expect(flagged.filter(isGlitch)).toEqual(range(400).filter(isGlitch));
    // Ordinary noise now and then passes the limit of four standard deviations too.
    expect(flagged.filter((k) => !isGlitch(k)).length).toBeLessThan(2);
    expect(coverage(out, truth)).toBeGreaterThan(0.88);
  });
});

describe.each(FILTERS)('%s', (type) => {
  const MODELS = [
    undefined,
    { preset: 'level' },
    { preset: 'trend' },
    { preset: 'constant-velocity' },
    { preset: 'constant-acceleration' },
    { preset: 'ar', coefficients: [1.9, -0.903] },
    { A: [[1]], C: [[2]] },
  ];
  const HEAVY = {
    processNoise: { family: 'laplace', scale: 0.3 },
    measurementNoise: { family: 'student-t', dof: 3, scale: 1 },
  };

  test.each([...MODELS.map((model) => ({ model })), HEAVY, { measurementNoise: gaussian(1) }])(
    'gains from later readings under %j',
    (lds) => {
      const { normal } = seeded('gain');
      const truth = range(400, (k) => 8 * Math.sin(k / 25));
      const readings = truth.map((x) => x + normal());
      const live = feed(readings, { type }, { lds });
      const { payload, estimate } = asBatch(readings, { type }, { lds });
      expect(rmse(payload, truth) / rmse(payloads(live), truth)).toBeLessThan(0.8);
      expect(mean(estimate.map(({ sd }) => sd))).toBeLessThan(mean(estimates(live).map(({ sd }) => sd)));
    },
  );

  test('knows at once that a total was reset, or that a small rise was a glitch', () => {
    const truth = range(60, (k) => rounded(0.05 * (k < 40 ? 900 + k : k - 39), 0.01));
    const results = ahead(stamped(truth.with(20, truth[20] + 0.15), 60), { type, quantity: 'total' });
    expect(payloads(results)).toEqual(truth.with(20, truth[19]));
    expect(sum(estimates(results).map(({ increase }) => increase))).toBeCloseTo(59 * 0.05, 9);
  });

  test('smooths a track of positions', () => {
    const { normal } = seeded('track');
    const truth = range(600, (k) => offset({ lat: 60, lon: 179.95 }, 15 * k, 200 * Math.sin(k / 60)));
    const fixes = truth.map((place) => offset(place, 5 * normal(), 5 * normal()));
    const error = (places) => mean(places.map((place, k) => distance(place, truth[k])));
    const config = { type, quantity: 'position' };
    expect(error(asBatch(fixes, config).payload) / error(payloads(feed(fixes, config)))).toBeLessThan(0.7);
  });
});

test('angles and fused sensors are smoothed too', () => {
  const { normal } = seeded('angles');
  const { payload, estimate } = asBatch(
    range(200, (k) => (350 + 3 * k + normal()) % 360),
    { wrap: 360 },
  );
  expect(
    largestError(
      payload.map((angle, k) => ((angle - 3 * k + 730 + 180) % 360) - 180),
      0,
    ),
  ).toBeLessThan(1.5);
  expect(estimate.filter(({ status }) => status === 'outlier')).toEqual([]);
  const fused = ahead(
    range(300, (k) => ({ topic: 'ab'[k % 2], payload: (k % 2 ? 1 : -1) + 0.1 * normal() })),
    { fuse: 'a, b' },
  );
  expect(largestError(payloads(fused).slice(50), 0)).toBeLessThan(0.15);
});

describe('held messages', () => {
  test('leave once, in order, whatever comes between them', () => {
    const kinds = fc.constantFrom(
      'reading',
      'reading',
      'reading',
      'spike',
      'missing',
      'copy',
      'late',
      'stray',
      'reset',
      'flush',
      'export',
      'restart',
      'silence',
    );
    const holds = (events, lookAhead) => {
      const config = { lookAhead, staleAfter: 1e6 };
      let driver = new Driver(config);
      const [sent, out] = [[], []];
      events.forEach(([kind, topic], k) => {
        if (kind === 'restart') {
          const snapshot = driver.snapshot();
          return expect((driver = new Driver(config)).load(snapshot)).toBeUndefined();
        }
        if (kind === 'silence') return out.push(...driver.wait(100));
        if (kind === 'export') return out.push(...driver.play([{ action: 'export' }]));
        if (kind === 'reset' || kind === 'flush') return out.push(...driver.play([{ [kind]: true, topic }]));
        const payload = { spike: 900, missing: null }[kind] ?? (kind === 'missing' ? null : Math.sin(k));
        const msg = { topic, payload, timestamp: EPOCH + k + ({ late: -9, stray: 1e6 }[kind] ?? 0) };
        sent.push({ ...(kind === 'copy' && sent.length > 0 ? sent.at(-1) : msg), row: k, data: Buffer.of(k) });
        out.push(...driver.play([sent.at(-1)]));
      });
      out.push(...driver.play([{ flush: true }]));
      const of = (messages, topic) => messages.filter((msg) => msg.topic === topic).map(({ row, data }) => [row, data]);
      for (const topic of 'ab') expect(of(out, topic)).toEqual(of(sent, topic));
    };
    const events = fc.array(fc.tuple(kinds, fc.constantFrom('a', 'a', 'b')), { maxLength: 60, size: 'max' });
    fc.assert(fc.property(events, fc.integer({ min: 1, max: 12 }), holds), { seed: 1, numRuns: 60 });
  });

  test('leave after three usual intervals of silence', () => {
    const driver = new Driver({ lookAhead: 3 });
    const count = sum(range(20, (k) => driver.wait(60).length + driver.play([{ payload: k % 3 }]).length));
    expect([count, driver.wait(170).length, driver.wait(20).length]).toEqual([17, 0, 3]);
  });

  test('leave with the last part of a file, in all of its streams', () => {
    const parts = range(9, (index) => ({
      topic: 'ab'[index % 2],
      payload: index,
      parts: { id: 'p', index, count: 9 },
    }));
    expect(new Driver({ lookAhead: 3 }).play(parts)).toHaveLength(9);
    const lone = range(9, (payload) => ({ payload, parts: { id: `line ${payload}`, index: 0, count: 1 } }));
    expect(new Driver({ lookAhead: 3 }).play(lone)).toHaveLength(6);
  });

  test('leave early if they are large, and when the setting is taken away', () => {
    const driver = new Driver({ lookAhead: 9 });
    expect(driver.play(range(3, (payload) => ({ payload, image: Buffer.alloc(1.5e6) })))).toHaveLength(3);
    driver.play([{ payload: 1, callback() {} }]);
    const next = new Driver();
    next.load(driver.snapshot());
    expect(statuses(next.wait(5))).toHaveLength(1);
  });
});

describe('a batch of rows', () => {
  const { truth, readings } = log(4);
  const rows = readings.map((level, k) => ({ at: new Date(1000 * (EPOCH + 10 * k)).toISOString(), level, note: k }));
  const CONFIG = { batch: true, fields: 'level', time: 'payload.at' };
  const levels = ({ payload }) => payload.map(({ level }) => level);
  const inOrder = levels(asBatch(rows, CONFIG));

  test('comes back in its own order, whatever that is', () => {
    expect(largestError(inOrder, truth)).toBeLessThan(0.6);
    expect(levels(asBatch(rows.toReversed(), CONFIG))).toEqual(inOrder.toReversed());
    const shuffled = (list) => list.map((_, k) => list[(k * 37) % 400]);
    expect(levels(asBatch(shuffled(rows), CONFIG))).toEqual(shuffled(inOrder));
    expect(rows[5]).toMatchObject({ level: readings[5] });
  });

  test('reports an unreadable row, and cleans the rest', () => {
    const driver = new Driver(CONFIG);
    const spoilt = rows
      .with(30, { ...rows[30], level: 'ERR' })
      .with(40, { ...rows[40], at: 'noon' })
      .with(51, rows[50]);
    const result = driver.send({ payload: spoilt });
    expect(largestError(levels(result), truth)).toBeLessThan(0.6);
    expect(result.estimate[30]).toMatchObject({
      level: { status: 'missing' },
      error: 'field level must be a number, got "ERR"',
    });
    expect([result.payload[40], result.estimate[51].level.status]).toEqual([spoilt[40], 'duplicate']);
    expect(driver.warnings).toEqual([expect.stringMatching(/^2 of 400 rows could not be read; the first is row 31/)]);
  });

  test('continues the one before, unless it starts earlier', () => {
    const driver = new Driver(CONFIG);
    driver.send({ payload: rows.slice(0, 60) });
    expect(levels(driver.send({ payload: rows.slice(60, 62) }))[0]).toBeCloseTo(50, 0);
    expect(levels(driver.send({ payload: rows }))).toEqual(inOrder);
  });

  test('may hold several streams, and gives InfluxDB a point per row', () => {
    const driver = new Driver({ ...CONFIG, key: 'payload.tank', format: 'influxdb' });
    const mixed = rows.flatMap((row) => [
      { ...row, tank: 1 },
      { ...row, tank: 2, level: -row.level },
    ]);
    expect(levels(driver.send({ payload: mixed })).filter((_, k) => k % 2 === 0)).toEqual(inOrder);
    expect(driver.second[0].payload).toHaveLength(800);
    expect(driver.second[0].payload[400]).toMatchObject([{ time: new Date(1000 * EPOCH) }, { stream: '2' }]);
  });

  test('has no seam where it is smoothed in blocks', () => {
    const { walk, normal } = seeded('long');
    const long = walk(4500, normal);
    const lds = { processNoise: gaussian(0.3), measurementNoise: gaussian(1) };
    const around = asBatch(long.slice(1700, 2300), {}, { lds }).payload.slice(200, 400);
    expect(largestError(asBatch(long, {}, { lds }).payload.slice(1900, 2100), around)).toBeLessThan(1e-9);
  });

  test('is refused with its cause, and then changes nothing', () => {
    expect(() => feed([rows], { fields: 'level' })).toThrow('msg.payload is a list of 400 rows; turn on batch');
    const driver = new Driver({ batch: true });
    expect(() => driver.send({ payload: rows })).toThrow(/no row could be read.*set fields.*level, note/);
    expect(() => driver.send({ payload: new Float32Array(2e6) })).toThrow(/has 2000000 rows, but a batch can hold/);
    expect(driver.snapshot().streams).toEqual([]);
  });
});

test('a log that is given up halfway leaves its stream as it was', () => {
  const readings = seeded('halfway').around(300, 20, 1);
  const driver = new Driver({ batch: true });
  driver.send({ payload: readings });
  const before = driver.snapshot();
  const { job } = driver.processor.handle({ payload: readings }, driver.now);
  for (let i = 0; i < 200; i++) expect(job.next().done).toBe(false);
  expect(driver.snapshot()).toEqual(before);
});
