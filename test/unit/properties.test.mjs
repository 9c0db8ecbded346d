// Arbitrary messages, settings and snapshots: only refusals, only finite estimates, and no change after a refusal.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Refusal } from '../../dist/src/core/errors.js';
import { MONITOR_FIELDS } from '../../dist/src/health/settings.js';
import { FAMILY_SHAPES } from '../../dist/src/noise/schema.js';
import { LDS_MODEL_FIELDS, NOISE_PRIOR_FIELDS } from '../../dist/src/simulation/settings.js';
import { IMM_FIELDS, RBPF_FIELDS } from '../../dist/src/streams/setup.js';
import { entryOf } from '../../dist/src/state/snapshot.js';
import { Driver, finish, sendAll } from '../support/drive.mjs';
import { HALFWAY, SCENES } from '../support/scenes.mjs';

const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 150) };
const mostly = (usual, rare, weight = 12) => fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });

const junk = fc.anything({
  withBigInt: true,
  withDate: true,
  withTypedArray: true,
  withNullPrototype: true,
  withMap: true,
  maxDepth: 2,
});
const extreme = fc.constantFrom(0, 1e-300, 1e-100, 1e-12, 1e12, 1e50, 1e100, -1e100, 1.7e308);
const number = mostly(
  fc.integer({ min: -40, max: 40 }).map((n) => n / 8),
  fc.oneof(extreme, fc.double()),
  5,
);
const positive = mostly(fc.double({ min: 0.01, max: 50, noNaN: true }), extreme, 4);
const vector = (length, entry = number) => fc.array(entry, { minLength: length, maxLength: length });
const matrix = (rows, columns) => vector(rows, vector(columns));

const noise = some({
  family: fc.constantFrom(...Object.keys(FAMILY_SHAPES)),
  scale: positive,
  learn: fc.boolean(),
  dof: fc.constantFrom(0.01, 1, 4, 1e6),
  p: fc.constantFrom(-1e6, -1, 0, 3),
  a: fc.constantFrom(1e-12, 1, 1e6),
  mean: number,
  skew: number,
  rho: fc.constantFrom(0, 0.5, 1 - 1e-15),
  independent: fc.boolean(),
});
const model = (m) =>
  fc.oneof(
    some({ preset: fc.constantFrom('level', 'trend', 'constant-velocity', 'constant-acceleration') }),
    fc.record({ coefficients: vector(2), period: positive }, { requiredKeys: ['coefficients'] }),
    fc.record(
      {
        A: matrix(2, 2),
        C: matrix(m, 2),
        B: matrix(2, 1),
        G: matrix(2, 1),
        x0: vector(2),
        P0: positive.map((v) => [
          [v, 0],
          [0, 0],
        ]),
      },
      { requiredKeys: ['A', 'C'] },
    ),
  );

/** Mostly one system, so that a stream gets past its first reading. */
const history = fc.constantFrom(1, 2).chain((m) =>
  fc
    .option(some({ model: model(m), processNoise: noise, measurementNoise: noise }), { nil: undefined })
    .chain((lds) => {
      const reading = fc.option(number, { freq: 8 });
      const rare = (value) => mostly(fc.constant(undefined), fc.oneof(value, junk), 25);
      const message = fc.record({
        payload: mostly(m === 1 ? reading : vector(m, reading), junk),
        lds: mostly(fc.constant(lds), fc.oneof(junk, some({ model: model(m), processNoise: noise })), 25),
        timestamp: fc.oneof(fc.constant(undefined), fc.nat(200), rare(number)),
        topic: mostly(fc.constant('left'), fc.oneof(fc.constantFrom('right', '__proto__'), junk), 5),
        retain: fc.boolean(),
        ...Object.fromEntries(['accuracy', 'control', 'truth', 'reset'].map((name) => [name, rare(number)])),
        action: rare(fc.constantFrom('export', 'import')),
      });
      return fc.array(message, { minLength: 15, maxLength: 40 });
    }),
);

const numbersIn = (value) =>
  typeof value === 'number'
    ? [value]
    : Object.values(typeof value === 'object' ? (value ?? {}) : {}).flatMap(numbersIn);

function refusalOf(job) {
  try {
    job();
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

const stateOf = ({ processor: { table } }) => table && finish(table.save()).streams;

function withstand(driver, messages, make) {
  for (const msg of messages) {
    const before = stateOf(driver);
    let out;
    // Held messages leave before a command or a batch, even if it is then refused.
    const isBatch = driver.processor.settings?.batch && typeof msg.payload === 'object';
    const flushes =
      before?.some(({ state }) => state.includes('"held":[')) && (msg.action || msg.reset !== undefined || isBatch);
    if (refusalOf(() => (out = driver.send(msg))) && !flushes) expect(stateOf(driver)).toEqual(before);
    const made = [out ?? []]
      .flat()
      .flatMap((sent) =>
        ['estimate', 'health', 'trueState'].filter((name) => sent[name] !== msg[name]).map((name) => sent[name]),
      );
    expect(numbersIn(made).filter((value) => !Number.isFinite(value))).toEqual([]);
  }
  if (driver.processor.patience)
    expect(
      driver
        .wait(100)
        .flatMap(({ estimate }) => numbersIn(estimate))
        .filter((value) => !Number.isFinite(value)),
    ).toEqual([]);
  if (driver.processor.table) expect(make().load(driver.snapshot())).toBeUndefined();
}

/** Replaces the n-th value in a tree, counted round and round. */
function mutate(tree, n, replacement) {
  const places = [];
  const visit = (node) =>
    Object.keys(node).forEach(
      (key) => (places.push([node, key]), typeof node[key] === 'object' && node[key] && visit(node[key])),
    );
  visit(tree);
  const [node, key] = places[n % places.length];
  node[key] = replacement;
  return tree;
}

const FIELDS = {
  'rbpf-filter': RBPF_FIELDS,
  'imm-baseline': IMM_FIELDS,
  'resample-monitor': MONITOR_FIELDS,
  'lds-model': LDS_MODEL_FIELDS,
  'noise-prior': NOISE_PRIOR_FIELDS,
};

describe.each(Object.entries(SCENES))('%s', (type, scene) => {
  const make = (more) => new Driver({ ...scene.config, ...more, type });
  const few = scene.messages.slice(HALFWAY, HALFWAY + 18);

  test('withstands any messages', () => {
    const options = some({
      fuse: fc.constant(undefined),
      repeatAfter: fc.constant(20),
      wrap: fc.constant(360),
      forecast: fc.constant(2),
      proposal: fc.constant('bootstrap'),
      round: fc.constantFrom('auto', 0.1),
      smoothOver: fc.constant(30),
      reach: fc.constant(3),
      tolerance: fc.constant('2%'),
      lookAhead: fc.constant(3),
      batch: fc.constant(true),
    }).chain((more) =>
      fc.constantFrom(
        more,
        more,
        { ...more, fuse: undefined, quantity: 'total' },
        {
          ...more,
          fuse: undefined,
          wrap: undefined,
          reach: undefined,
          tolerance: 1,
          quantity: 'position',
          fields: '[0], [1]',
        },
      ),
    );
    const broken = fc
      .tuple(fc.constantFrom(...few), fc.nat(), fc.oneof(number, junk))
      .map(([msg, n, value]) => mutate(structuredClone(msg), n, value));
    const messages = type === 'resample-monitor' ? fc.array(broken, { minLength: 20 }) : history;
    fc.assert(
      fc.property(options, messages, (more, list) => withstand(make(more), list, make)),
      RUNS,
    );
  });

  test('withstands any settings', () => {
    const value = fc.oneof(
      junk,
      number,
      number.map(String),
      fc.string(),
      vector(2),
      fc.constantFrom('1 2; 3 4', '__proto__', 'a[0]', 'payload.length'),
    );
    const settings = fc.dictionary(fc.constantFrom(...Object.keys(FIELDS[type])), value, { maxKeys: 2 });
    fc.assert(
      fc.property(settings, (more) => {
        let driver;
        if (!refusalOf(() => (driver = make(more)))) withstand(driver, few, make);
      }),
      { ...RUNS, numRuns: 3 * RUNS.numRuns },
    );
  });

  test('withstands any snapshot, even with a right checksum', () => {
    const source = make();
    sendAll(scene.messages.slice(0, HALFWAY), {}, source);
    const snapshot = source.snapshot();
    fc.assert(
      fc.property(
        fc.constantFrom(...snapshot.streams),
        fc.nat(),
        fc.oneof(number, fc.nat(3), fc.jsonValue({ maxDepth: 1 })),
        junk,
        ({ key, state }, n, value, other) => {
          const driver = make();
          expect(driver.load(other ?? 0)).toBeInstanceOf(Refusal);
          driver.load({ ...snapshot, streams: [other, entryOf(key, mutate(JSON.parse(state), n, value))] });
          withstand(driver, few, make);
        },
      ),
      { ...RUNS, numRuns: 2 * RUNS.numRuns },
    );
  });
});
