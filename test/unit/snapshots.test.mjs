import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MemoryBudget } from '../../dist/src/state/memory.js';
import { packNumbers, unpackNumbers } from '../../dist/src/stored/packed.js';
import { Driver, payloads, sendAll } from '../support/drive.mjs';
import { largestError, seeded } from '../support/numbers.mjs';
import { HALFWAY, SCENES, SETTING_SCENES } from '../support/scenes.mjs';

/** Each was written halfway through the scenes, by the release that introduced it. They must never be written again. */
const [VERSION_1, VERSION_2] = [1, 2].map((version) =>
  JSON.parse(fs.readFileSync(new URL(`../fixtures/state-v${version}.json`, import.meta.url))),
);

describe.each(Object.entries(SCENES))('%s', (type, { config, messages }) => {
  const make = () => new Driver({ type, ...config });

  test('continues bit for bit from a snapshot taken at any point', () => {
    const expected = sendAll(messages, {}, make());
    let driver = make();
    const results = messages.map((msg) => {
      const snapshot = driver.snapshot();
      expect((driver = make()).load(snapshot)).toBeUndefined();
      return driver.send(msg);
    });
    expect(results).toEqual(expected);
  });

  test.each([
    [1, VERSION_1],
    [2, VERSION_2],
  ])('opens the state of format version %i, whole', (_, fixture) => {
    const [old, fresh] = [make(), make()];
    expect(old.load(fixture[type])).toBeUndefined();
    sendAll(messages.slice(0, HALFWAY), {}, fresh);
    const keys = (driver) => driver.snapshot().streams.map(({ key }) => key);
    expect(keys(old)).toEqual(keys(fresh));

    // A later release may filter differently, but it goes on from where this one stopped.
    const rest = messages.slice(HALFWAY).filter(({ topic }) => topic === 'heavy');
    const [continued, expected] = [old, fresh].map((driver) => sendAll(rest, {}, driver));
    expect(largestError(payloads(continued).flat().map(Number), payloads(expected).flat().map(Number))).toBeLessThan(1);
    expect(continued.map(({ health }) => health?.count)).toEqual(expected.map(({ health }) => health?.count));
    expect(
      sendAll(messages.slice(HALFWAY), {}, old).filter(
        ({ topic, estimate }) => topic === 'list' && estimate?.status === 'warming-up',
      ),
    ).toEqual([]);
  });

  test('a damaged stream is reported, and the others load', () => {
    const snapshot = structuredClone(VERSION_1[type]);
    snapshot.streams[1].state = snapshot.streams[1].state.replace(/\d/, (digit) => ((digit + 1) % 10) + 1);
    const driver = make();
    expect(driver.load(snapshot).message).toMatch(/streams\[1\] is damaged/);
    expect(driver.snapshot().streams).toHaveLength(snapshot.streams.length - 1);
  });

  test('a newer format, or that of another node, is not opened', () => {
    expect(make().load({ ...VERSION_1[type], version: 4 }).message).toMatch(/version 4, from a newer release/);
    expect(make().load({ ...VERSION_1[type], kind: 'other' }).message).toMatch(/another type of node/);
  });
});

test.each(Object.entries(SETTING_SCENES))(
  'goes on from the %s state of format version 2',
  (name, { config, messages }) => {
    const [old, fresh] = [new Driver(config), new Driver(config)];
    expect(old.load(VERSION_2[name])).toBeUndefined();
    fresh.play(messages.slice(0, HALFWAY));
    const [continued, expected] = [old, fresh].map((driver) => driver.play(messages.slice(HALFWAY)));
    const outline = ({ timestamp, estimate: { status, increase } }) => [timestamp, status, increase];
    expect(continued.map(outline)).toEqual(expected.map(outline));
    const misses = continued.map(
      ({ estimate: { value, sd } }, k) => largestError([value].flat(), [expected[k].estimate.value].flat()) - sd,
    );
    expect(Math.max(...misses)).toBeLessThanOrEqual(0);
  },
);

test('packed numbers come back bit for bit', () => {
  const data = Float64Array.of(0, 0, -0, 1.5, 1.5, 5e-324, -1e308, Math.PI, Math.PI);
  expect(unpackNumbers(packNumbers(data), data.length, 'data')).toEqual(data);
  expect(() => unpackNumbers(packNumbers(data), 30, 'data')).toThrow(/must hold 30 numbers/);
});

test('changed settings keep what they can: other particles, one more field', () => {
  const before = new Driver({ fields: 'a' });
  before.feed(
    seeded(1)
      .around(50, 10, 0.1)
      .map((a) => ({ a })),
  );
  const after = new Driver({ fields: 'b, a', particles: 200 });
  after.load(before.snapshot());
  expect(after.send({ payload: { a: 99, b: 1 } })).toMatchObject({
    payload: { a: expect.closeTo(10, 0.5), b: 1 },
    estimate: { a: { status: 'outlier' } },
  });
  expect(after.warnings).toEqual([]);
});

test('an import is taken whole or not at all', () => {
  const driver = new Driver({ maxStreams: 2 });
  expect(() => driver.send({ action: 'import', payload: VERSION_1['rbpf-filter'] })).toThrow(/no room for the import/);
  const huge = { ...VERSION_1['rbpf-filter'], streams: [{ key: '', state: ' '.repeat(17e6), check: '' }] };
  expect(() => driver.send({ action: 'import', payload: huge })).toThrow(/an import holds at most/);
  expect(driver.snapshot().streams).toEqual([]);
});

test('a learning stream of format version 1 keeps its estimate, noise level and clock', () => {
  const { config, messages } = SCENES['rbpf-filter'];
  const driver = new Driver(config);
  driver.load(VERSION_1['rbpf-filter']);
  const stored = JSON.parse(VERSION_1['rbpf-filter'].streams.find(({ key }) => key === 'list').state);
  const { value, noise } = driver.send({ topic: 'list', payload: [null, null] }).estimate;
  expect(
    largestError(
      value,
      stored.tracks.map(({ sensors }) => sensors[0].centre),
    ),
  ).toBeLessThan(0.2);
  expect(largestError(noise.measurement, 1)).toBeLessThan(0.5);

  const { timestamp } = messages.findLast((msg, i) => i < HALFWAY - 18 && msg.topic === 'plain');
  expect(driver.send({ topic: 'plain', payload: 0, timestamp }).estimate.status).toBe('late');
});

test('nodes share one memory budget: past it a new stream is refused, and no stored one is lost', () => {
  const budget = new MemoryBudget(100_000);
  const [first, second] = [new Driver(), new Driver()];
  for (const { processor } of [first, second]) processor.table.join(budget, 2);
  for (const topic of 'abcd') first.send({ topic, payload: 1 });
  expect(() => [...'wxyz'].map((topic) => second.send({ topic, payload: 1 }))).toThrow(
    /no room for stream "y".*--max-old-space-size/,
  );

  const small = new Driver();
  small.processor.table.join(new MemoryBudget(1), 2);
  expect(small.load(first.snapshot())).toBeUndefined();
  expect([...'abcd'].map((topic) => small.send({ topic, payload: 1 }).payload)).toEqual([1, 1, 1, 1]);
});

test('a stream with no settings is stored in 4 kB, also after an outage', () => {
  const { normal, uniform } = seeded('size');
  const driver = new Driver();
  for (const minute of [...Array(200).keys(), 900])
    for (const topic of 'abcdefghij')
      driver.send({ topic, payload: 20 + normal() + (uniform() < 0.03 ? 40 : 0), timestamp: 1.7e9 + 60 * minute });
  expect(JSON.stringify(driver.snapshot(), null, 4).length / 10).toBeLessThan(4000);
});

test.each([VERSION_1, VERSION_2])(
  'fused sensors go on from the track that they shared in format version $version',
  (fixture) => {
    const driver = new Driver(SCENES['rbpf-filter'].config);
    driver.load(fixture['rbpf-filter']);
    const out = ['left', 'right'].map((topic) => driver.send({ topic, payload: 1 }));
    expect([out.map(({ estimate }) => estimate.status).includes('warming-up'), driver.warnings]).toEqual([false, []]);
    expect(largestError(payloads(out), 0)).toBeLessThan(2);
  },
);
