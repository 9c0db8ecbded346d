import { describe, expect, test } from 'vitest';
import { noiseSetup, modelSetup } from '../../dist/src/simulation/settings.js';
import { FILTER_SETUPS } from '../../dist/src/streams/setup.js';
import { typedRows } from '../../dist/src/text/numbers.js';
import { readTime } from '../../dist/src/text/time.js';
import { feed } from '../support/drive.mjs';

const AUTO = { timeUnit: 'auto' };

const readingOf = (payload) => feed([payload])[0].estimate.reading;
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

describe('readings', () => {
  test.each([
    '-1234.5',
    ' -1234.5\r\n',
    '\ufeff-1234.5',
    '-01234.50',
    '-1234,5',
    '−1234.5',
    '-1.2345E3',
    '-1,2345e+3',
    '-1,234.5',
    '-1.234,5',
    '-1 234,5',
    '-1\u202f234,5',
    "-1'234.5",
    '"-1234.5"',
    Buffer.from('\ufeff-1234.5\0\0'),
    utf16('-1234,5'),
    utf16('-1234.5').swap16(),
  ])('%j is -1234.5', (payload) => expect(readingOf(payload)).toBe(-1234.5));

  test.each([
    ['.5', 0.5],
    ['5.', 5],
    ['0,125', 0.125],
    ['1.234', 1.234],
    ['+7', 7],
    [12n, 12],
    [{ low: -1, high: 0, unsigned: true }, 2 ** 32 - 1],
  ])('%s is %d', (payload, value) => expect(readingOf(payload)).toBe(value));

  test.each([
    [[1, '2,5', null]],
    ['[1, 2.5, NaN]'],
    [Float32Array.of(1, 2.5, NaN)],
    [Buffer.from('[1,2.5,"unknown"]')],
  ])('%j is a list', (payload) => expect(readingOf(payload)).toEqual([1, 2.5, null]));

  test.each([
    null,
    undefined,
    NaN,
    -Infinity,
    '',
    ' ',
    'NaN',
    '-nan',
    'NONE',
    'Unavailable',
    'unknown',
    'inf',
    '1e999',
    Buffer.alloc(0),
  ])('%j is missing', (payload) => {
    const [, result] = feed([8, payload]);
    expect(result).toMatchObject({ payload: 8, estimate: { status: 'missing', reading: null } });
  });

  test.each([
    ['12,345', /ambiguous: "12,345" may be 12345 or 12.345/],
    ['21.5 °C', /must be a number, got "21.5 °C"/],
    ['0x1f', /must be a number/],
    ['1,2,3', /must be a number/],
    [true, /must be a number, got true/],
    [new Date(0), /must be a number/],
    [[], /empty list/],
    [[1, [2]], /msg.payload\[1\] must be a number/],
    ['{"t": 1', /not valid JSON/],
    [{ id: 'x', env: { t: 20, 'a:b': ['3'] } }, /set fields.*env.t, env\["a:b"\]\[0\]/],
  ])('%j is refused', (payload, message) => expect(() => feed([payload])).toThrow(message));
});

describe('times', () => {
  const seconds = Date.UTC(2031, 6, 9, 14, 5, 6, 250) / 1000;
  const ms = seconds * 1000;
  const local = new Date(ms - 60_000 * new Date(ms).getTimezoneOffset()).toISOString().slice(0, -1);

  test.each([
    seconds,
    ms,
    ms * 1e3,
    ms * 1e6,
    BigInt(ms) * 1_000_000n,
    `${seconds}`,
    `${seconds}`.replace('.', ','),
    Buffer.from(` ${ms}\n`),
    new Date(ms),
    { low: (ms % 2 ** 32) | 0, high: Math.floor(ms / 2 ** 32) },
    '2031-07-09T14:05:06.25Z',
    '2031-07-09t14:05:06,250z',
    '2031-07-09 14:05:06.250000 UTC',
    '2031-07-09T14:05:06.250000049Z',
    '2031-07-09T16:05:06.25+02:00',
    '2031-07-09T10:35:06.25-0330',
    '20310709T150506.25+01',
    '2031/07/09 14:05:06.25Z',
    local,
  ])('%s', (stamp) => expect(readTime(stamp, AUTO, 'time').seconds).toBe(seconds));

  test('a date in words, and a unit that is set', () => {
    expect(readTime(new Date(ms).toUTCString(), AUTO, 'time').seconds).toBe(Math.floor(seconds));
    expect(readTime(1500, { timeUnit: 'ms' }, 'time').seconds).toBe(1.5);
  });

  test.each([
    ['07/09/2031 14:05', /ambiguous/],
    ['2031-02-30T00:00:00Z', /must be a time/],
    ['soon', /must be a time/],
    [new Date(NaN), /must be a time/],
    [1e30, /must be a time/],
  ])('%s is refused', (stamp, message) => expect(() => readTime(stamp, AUTO, 'time')).toThrow(message));
});

describe('settings', () => {
  test.each([
    '[[1, 0.5], [-2, 3]]',
    '[[1,0.5],[-2,3]]',
    '[\n [1,0.5],\n [-2,3]\n]',
    '[1 0.5; -2 3]',
    'A = [1, .5; -2, 3];',
    '1\t0.5\r\n-2\t3\r\n',
    '1\t0,5\n-2\t3',
    '1;0,5\n-2;3',
    '1,0.5\n-2,3',
    '    1.0000    0.5000\n   -2.0000    3.0000',
    'np.array([[1., 0.5], [-2., 3.]])',
    '[[ 1.   0.5]\n [-2.   3. ]]',
  ])('the matrix %j', (text) =>
    expect(typedRows(text, 'A')).toEqual([
      [1, 0.5],
      [-2, 3],
    ]),
  );

  const rbpf = (config) => FILTER_SETUPS['rbpf-filter'](config).settings;
  const imm = (config) => FILTER_SETUPS['imm-baseline'](config).settings;

  test('may be text', () => {
    const typed = {
      particles: ' 80 ',
      threshold: '0,4',
      proposal: 'Bootstrap',
      includeParticles: 'TRUE',
      invalid: '85, -127',
      wrap: '2π',
      fields: 'a.b, c',
      min: '',
      max: '1,5',
    };
    expect(rbpf(typed)).toMatchObject({
      particles: 80,
      threshold: 0.4,
      proposal: 'bootstrap',
      includeParticles: true,
      invalid: [85, -127],
      wrap: 2 * Math.PI,
      fields: ['a.b', 'c'],
      max: 1.5,
    });
    expect(rbpf({ invalid: '85,-127', fields: '["x"]' })).toMatchObject({ invalid: [85, -127], fields: ['x'] });
    expect(imm({ modes: '[{"processScale": "0,5", "measurementScale": ""}]' }).modes).toEqual([{ processScale: 0.5 }]);
  });

  test.each([
    [() => rbpf({ particles: 0 }), /particles must be at least 1, got 0/],
    [() => rbpf({ particles: 'many' }), /particles must be a number, got "many"/],
    [() => rbpf({ particles: '1,000' }), /particles is ambiguous/],
    [() => rbpf({ particles: '${COUNT}' }), /environment variable is not set/],
    [() => rbpf({ invalid: '85,127' }), /invalid is ambiguous/],
    [() => rbpf({ resampling: 'best' }), /resampling must be one of systematic, stratified/],
    [() => rbpf({ min: 5, max: 1 }), /min must be at most max/],
    [() => rbpf({ fields: ['a..b'] }), /fields\[0\] must be a path/],
    [() => imm({ modes: [{}, {}], transition: '0.9 0.2; 0.5 0.5' }), /transition row 1 must sum to 1/],
    [() => imm({ modes: [{}, {}], initialProbabilities: [1] }), /initialProbabilities must have 2 entries/],
    [() => modelSetup({ preset: 'custom', matrixA: '1 0; 0 1', matrixC: '1 0 0' }), /model.C must be 1 × 2/],
    [
      () => modelSetup({ preset: 'custom', matrixA: '1 0; 0', matrixC: '1 0' }),
      /model.A has rows of different lengths/,
    ],
    [() => noiseSetup({ rho: 1 }), /rho must be below 1/],
    [() => noiseSetup({ scaleMatrix: '1 2; 2 1' }), /scaleMatrix must be positive definite/],
  ])('%s is refused', (setup, message) => expect(setup).toThrow(message));

  test('what was typed for another family or preset is left out', () => {
    expect(noiseSetup({ family: 'cauchy', dof: 'junk', learn: false, scale: '2' }).spec).toEqual({
      family: 'cauchy',
      scale: 2,
    });
    expect(modelSetup({ preset: 'trend', matrixA: 'junk' }).spec).toEqual({ preset: 'trend' });
  });
});
