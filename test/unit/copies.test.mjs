// A repeat is not evidence.
import { describe, expect, test } from 'vitest';
import { Driver, EPOCH, feed, payloads, sendAll, stamped, statuses } from '../support/drive.mjs';
import { largestError, range, repeat, rmse, seeded } from '../support/numbers.mjs';

/** A reading every two minutes, with noise 0.2 and some spikes. Each is sent `count` times, `apart` seconds apart. */
function resent(count, apart) {
  const { normal } = seeded(`resent ${count}`);
  return range(300).flatMap((k) => {
    const truth = 55 + 2 * Math.cos(k / 70);
    const payload = Number((truth + 0.2 * normal() + (k % 80 === 70 ? 30 : 0)).toFixed(3));
    return range(count, (copy) => ({ payload, truth, timestamp: EPOCH + 120 * k + apart * copy }));
  });
}

function expectClean(values, noise, sent) {
  const [late, truth] = [values, sent.map((msg) => msg.truth)].map((list) => list.slice(sent.length / 6));
  expect(largestError(late, truth)).toBeLessThan(1);
  expect(rmse(late, truth)).toBeLessThan(0.13);
  expect(Math.abs(Math.log(noise / 0.2))).toBeLessThan(0.35);
}

describe('copies neither confirm a spike nor shrink the noise', () => {
  test.each([
    [2, 0.02],
    [4, 0.3],
    [3, 40],
    [10, 12],
  ])('%d copies, %d s apart', (count, apart) => {
    const sent = resent(count, apart);
    const results = sendAll(sent);
    expectClean(payloads(results), results.at(-1).estimate.noise.measurement, sent);
  });

  test('with no stamps, by their arrival', () => {
    const [sent, driver] = [resent(3, 0.01), new Driver()];
    const results = sent.map(({ payload, timestamp }) => ((driver.now = 1000 * timestamp), driver.send({ payload })));
    expectClean(payloads(results), results.at(-1).estimate.noise.measurement, sent);
    expect(statuses(results).slice(-3)).toEqual(['ok', 'duplicate', 'duplicate']);
  });

  test('field by field', () => {
    const [sent, { normal }] = [resent(2, 0.02), seeded(1)];
    const results = sendAll(
      sent.map((msg) => ({ ...msg, payload: { old: msg.payload, fresh: normal() } })),
      { fields: 'old, fresh' },
    );
    const { old, fresh } = results.at(-1).estimate;
    expectClean(
      payloads(results).map((payload) => payload.old),
      old.noise.measurement,
      sent,
    );
    expect([old.status, fresh.status]).toEqual(['duplicate', 'ok']);
  });
});

test('a steady sensor is believed, and so is a polled one that switches to a constant', () => {
  expect(statuses(sendAll(stamped(repeat(50, 7), 30))).slice(10)).toEqual(repeat(40, 'ok'));
  const polled = [...seeded(2).around(60, 900, 4), ...repeat(5, 12)].flatMap((value) => repeat(4, value));
  expect(largestError(payloads(feed(polled)).slice(-10), 12)).toBeLessThan(8);
});

test('the short pauses of a value that also rests for long are no copies', () => {
  const { uniform } = seeded('resting');
  let total = 100;
  const day = () => [
    ...repeat(40, total),
    ...[1, 2, 1, 3, 2].flatMap((length) => repeat(length, (total += uniform() < 0.2 ? 0.001 : uniform()))),
  ];
  const sent = stamped(range(12).flatMap(day), 900);
  expect(statuses(sendAll(sent)).slice(100)).not.toContain('duplicate');
});

test.each([1, 2, 3])('set points that last a few readings are no copies (seed %d)', (seed) => {
  const { uniform } = seeded(`set points ${seed}`);
  const sent = stamped(
    range(150).flatMap(() => repeat(2 + Math.floor(7 * uniform()), Math.round(100 * uniform()))),
    10,
  );
  expect(statuses(sendAll(sent)).filter((status) => status === 'duplicate').length).toBeLessThan(0.02 * sent.length);
});
