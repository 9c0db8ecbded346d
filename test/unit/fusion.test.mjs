import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Driver, EPOCH, estimates, payloads, sendAll } from '../support/drive.mjs';
import { coverage, largestError, mean, median, range, repeat, rmse, seeded } from '../support/numbers.mjs';

/** Two sensors of a still value, 0. The good one has unit noise and sends one message in `every`. */
function fused({ seed, order, poorNoise, every }) {
  const { normal } = seeded(`fusion ${seed}`);
  const messages = range(1500, (k) =>
    k % every === 1 ? { topic: 'good', payload: normal() } : { topic: 'poor', payload: poorNoise * normal() },
  );
  return sendAll(messages, { fuse: order }).slice(500);
}

const ORDERS = [{ order: ['good', 'poor'] }, { order: ['poor', 'good'] }];

describe.each(ORDERS)('fusing $order', ({ order }) => {
  test.each([1, 2, 3])('a far noisier sensor does the good one no harm (seed %d)', (seed) => {
    const results = fused({ seed, order, poorNoise: 400, every: 2 });
    expect(rmse(payloads(results), repeat(results.length, 0))).toBeLessThan(0.35);
    expect(largestError(payloads(results), 0)).toBeLessThan(3);
    expect(mean(estimates(results).map(({ sd }) => sd))).toBeLessThan(0.4);
  });

  test.each([1, 2, 3])('a slow sensor learns its own noise (seed %d)', (seed) => {
    const results = fused({ seed, order, poorNoise: 4, every: 12 });
    const { sensors } = results.at(-1).estimate.noise;
    expect(Math.abs(Math.log(sensors[order.indexOf('good')]))).toBeLessThan(0.35);
    expect(coverage(estimates(results), repeat(results.length, 0))).toBeGreaterThan(0.93);
  });
});

describe('three thermometers that take turns', () => {
  function run(offsetsAt, sends = () => true) {
    const { walk, normal } = seeded('thermometers');
    const messages = walk(1200, () => 0.01 * normal(), 20)
      .map((truth, k) => ({ topic: 'xyz'[k % 3], payload: truth + offsetsAt(k)[k % 3] + 0.05 * normal(), truth }))
      .filter((_, k) => sends(k));
    const results = sendAll(messages, { fuse: 'x, y, z' }).slice(60);
    const error = largestError(
      payloads(results),
      results.map(({ truth }) => truth),
    );
    return {
      error,
      flagged: mean(estimates(results).map(({ status }) => status === 'outlier')),
      ...results.at(-1).estimate,
    };
  }

  test('have their offsets learnt, and the estimate stays put when one drops out', () => {
    const { error, flagged, offsets } = run(
      () => [-2, 0, 1],
      (k) => k < 700 || k % 3 > 0,
    );
    expect(largestError(offsets, [-2, 0, 1])).toBeLessThan(0.1);
    expect(error).toBeLessThan(0.2);
    expect(flagged).toBeLessThan(0.02);
  });

  test('do not follow the one that drifts', () => {
    const { error, offsets } = run((k) => [0, Math.max(k - 300, 0) / 450, 0]);
    expect(error).toBeLessThan(0.25);
    expect(offsets[1]).toBeGreaterThan(1.6);
  });
});

describe('the promises of fusion', () => {
  const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 20) };
  /** Each takes the sound reading, the rounds since the fault began, the reading at that time, and a draw. */
  const FAULTS = {
    freeze: (_y, _k, first) => first,
    drift: (y, k) => y + k / 30,
    jump: (y) => y + 25,
    spike: (y, _k, _first, draw) => y + (draw < 0.3 ? 200 * draw + 10 : 0),
    silent: () => undefined,
  };

  /** 500 rounds with noise 0.1. The first sensors have the `faults` from round 200 to 400. Returns each round's last result. */
  function group({ seed, count, faults = [], inTurn, config }) {
    const { normal, uniform } = seeded(seed);
    const topics = range(count, (s) => `s${s}`);
    const [driver, firsts] = [new Driver({ fuse: topics, ...config }), []];
    return range(500, (k) => {
      const round = topics.map((topic, s) => {
        const time = k + (inTurn ? s / count : 0);
        const truth = 20 + 3 * Math.sin(time / 60);
        const sound = truth + 0.1 * normal();
        if (k === 200) firsts[s] = sound;
        const payload =
          faults[s] && k >= 200 && k < 400 ? FAULTS[faults[s]](sound, k - 200, firsts[s], uniform()) : sound;
        return { topic, payload, truth, timestamp: EPOCH + 10 * time };
      });
      return { ...driver.play(round.filter(({ payload }) => payload !== undefined)).at(-1), readings: payloads(round) };
    }).slice(30);
  }
  const errorsOf = (rounds) => rounds.map(({ payload, truth }) => payload - truth);
  const scene = (counts, faults) =>
    fc.record({ seed: fc.nat(), count: fc.constantFrom(...counts), inTurn: fc.boolean(), faults });
  const anyFaults = fc.array(fc.constantFrom(...Object.keys(FAULTS)), { minLength: 1, maxLength: 2 });

  test('1. a minority does not take the estimate along', () => {
    const holds = (it) =>
      largestError(errorsOf(group({ ...it, faults: it.faults.slice(0, (it.count - 1) >> 1) })), 0) < 0.5;
    fc.assert(fc.property(scene([3, 4, 5], anyFaults), holds), RUNS);
  });

  test('2. it stays among the recent readings, and is back soon after they agree again', () => {
    const holds = (it) => {
      const rounds = group({ ...it, faults: it.faults.slice(0, it.count - 1) });
      const isAmong = ({ payload, estimate }, k) => {
        const recent = rounds
          .slice(Math.max(k - 5, 0), k + 1)
          .flatMap(({ readings }) => readings.flatMap((y, s) => (y === undefined ? [] : [y, y - estimate.offsets[s]])));
        return payload > Math.min(...recent) - 0.3 && payload < Math.max(...recent) + 0.3;
      };
      expect(rounds.filter((round, k) => !isAmong(round, k))).toEqual([]);
      expect(largestError(errorsOf(rounds.slice(378)), 0)).toBeLessThan(0.5);
    };
    fc.assert(fc.property(scene([2, 3], anyFaults), holds), RUNS);
  });

  test('3. of two, the one that went on as before is believed', () => {
    const faults = fc.constantFrom(['freeze'], ['jump'], ['spike'], ['silent']);
    fc.assert(
      fc.property(scene([2], faults), (it) => largestError(errorsOf(group(it)), 0) < 0.6),
      RUNS,
    );
  });

  test('3. where that cannot be told, the interval spans both, and the monitor says so', () => {
    const holds = (it) => {
      const rounds = group(it).slice(0, 370);
      const late = rounds.slice(250);
      expect(
        mean(
          late.map(
            ({ estimate: { lower, upper }, readings }) => lower < readings[1] + 0.3 && upper > readings[0] - 0.3,
          ),
        ),
      ).toBeGreaterThan(0.95);
      expect(sendAll(rounds, { type: 'resample-monitor' }).at(-1).health.alarms).toContain('drifting');
    };
    fc.assert(fc.property(scene([2], fc.constant(['drift'])), holds), RUNS);
  });

  test('4. sound sensors give less error than any one of them, and than their median', () => {
    const holds = (it) => {
      const rounds = group(it);
      const truth = rounds.map((round) => round.truth);
      const alone = range(it.count, (s) => payloads(sendAll(rounds.map(({ readings }) => ({ payload: readings[s] })))));
      const rivals = [...alone, rounds.map(({ readings }) => median(readings))];
      return rmse(payloads(rounds), truth) < Math.min(...rivals.map((values) => rmse(values, truth)));
    };
    fc.assert(fc.property(scene([2, 3, 5], fc.constant([])), holds), RUNS);
  });
});

test.each([{}, { lookAhead: 3 }, { type: 'imm-baseline' }])(
  'a reference sets the level, also once it is gone: %j',
  (config) => {
    const { normal } = seeded('reference');
    const sent = range(900, (k) => ({
      topic: ['lab', 'a', 'b'][k % 3],
      payload: 7 + [0, 2, 3][k % 3] + [0.01, 0.1, 0.1][k % 3] * normal(),
    }));
    const out = new Driver({ fuse: 'a, lab, b', reference: 'lab', ...config }).play(
      sent.filter(({ topic }, k) => k < 400 || topic !== 'lab'),
    );
    expect(largestError(payloads(out).slice(60), 7)).toBeLessThan(0.2);
    expect(out.at(-1).estimate.offsets).toEqual([expect.closeTo(2, 0.7), 0, expect.closeTo(3, 0.7)]);
    expect(() => new Driver({ fuse: 'a, b', reference: 'lab' })).toThrow(
      /reference must be one of the topics in fuse \(a, b\)/,
    );
  },
);

test('an unstable model starts anew before its fused estimate overflows', () => {
  const lds = { model: { A: [[10]], C: [[1]] }, processNoise: { mean: 1 } };
  const driver = new Driver({ type: 'imm-baseline', fuse: ['a', 'b'] });
  const results = driver.play(range(400, (k) => ({ topic: 'ab'[k % 2], payload: k < 20 ? k : null, lds })));
  const bounds = results.flatMap(({ estimate }) => [estimate.lower, estimate.upper]).filter((it) => it !== null);
  expect(Math.max(...bounds.map(Math.abs))).toBeGreaterThan(1e100);
  expect(Math.max(...bounds.map(Math.abs))).toBeLessThan(1e152);
});

test('an angle is fused while one sensor has a start but no reading', () => {
  const lds = { model: { preset: 'level', P0: [[1e20]] } };
  const driver = new Driver({ fuse: ['a', 'b'], wrap: 360 });
  const results = driver.play(range(4, (k) => ({ topic: 'b', payload: 350 + k / 10, lds })));
  expect(results.map(({ payload }) => Math.round(payload))).toEqual([350, 350, 350, 350]);
});
