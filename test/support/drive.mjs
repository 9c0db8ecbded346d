// The nodes' logic without Node-RED, on a clock that the caller controls.
import { Monitor } from '../../dist/src/health/monitor.js';
import { ldsModel } from '../../dist/src/simulation/lds-model.js';
import { noisePrior } from '../../dist/src/simulation/noise-prior.js';
import { Filtering } from '../../dist/src/filtering/filtering.js';

export const FILTERS = ['rbpf-filter', 'imm-baseline'];
export const EPOCH = 1_800_000_000;

const MAKERS = {
  'rbpf-filter': (config) => new Filtering('rbpf-filter', config),
  'imm-baseline': (config) => new Filtering('imm-baseline', config),
  'resample-monitor': (config) => new Monitor(config),
  'lds-model': ldsModel,
  'noise-prior': noisePrior,
};

export function finish(job) {
  for (;;) {
    const { done, value } = job.next();
    if (done) return value;
  }
}

export class Driver {
  now = 1000 * EPOCH;
  warnings = [];
  /** What left the second output. */
  second = [];

  constructor({ type = 'rbpf-filter', ...config } = {}) {
    this.processor = MAKERS[type](config);
  }

  /** Returns what leaves the first output: nothing, one message, or a list of several. */
  #take({ job = [], ...first }) {
    const sent = [first, ...job].flatMap(({ outputs = [], warning } = {}) => {
      if (warning) this.warnings.push(warning);
      this.second.push(...[outputs[1] ?? []].flat());
      return outputs[0] ?? [];
    });
    return sent.length > 1 ? sent : sent[0];
  }

  /** All that leaves the first output for these messages. */
  play(messages) {
    return messages.flatMap((msg) => this.send(msg) ?? []);
  }

  send(msg) {
    return this.#take(this.processor.handle({ ...msg }, this.now));
  }

  /** A list of payloads, each sent with `rest`. */
  feed(payloads, rest) {
    return payloads.map((payload) => this.send({ payload, ...rest }));
  }

  /** Lets time pass, and returns what the timers send. */
  wait(seconds) {
    this.now += 1000 * seconds;
    return [...this.processor.sweep(this.now)].flatMap((result) => this.#take(result) ?? []);
  }

  /** A node with other settings that goes on with this one's streams, as after a deploy. */
  redeploy(config) {
    const next = Object.assign(new Driver(config), { now: this.now });
    next.processor.table.adopt(this.processor.table.contents());
    return next;
  }

  snapshot() {
    return JSON.parse(JSON.stringify(finish(this.processor.table.save())));
  }

  /** Returns what could not be loaded. */
  load(snapshot) {
    return finish(this.processor.table.load(snapshot));
  }
}

export const feed = (payloads, config, rest) => new Driver(config).feed(payloads, rest);
export const sendAll = (messages, config, driver = new Driver(config)) => messages.map((msg) => driver.send(msg));
export const payloads = (results) => results.map((msg) => msg.payload);
export const statuses = (results) => results.map((msg) => msg.estimate.status);
export const estimates = (results) => results.map((msg) => msg.estimate);
export const stamped = (values, period = 1, from = EPOCH) =>
  values.map((payload, k) => ({ payload, timestamp: from + k * period }));
export const gaussian = (scale) => ({ family: 'gaussian', scale });
