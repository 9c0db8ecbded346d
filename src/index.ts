/** The filter of `rbpf-filter`, without Node-RED. */
import { describe, Refusal } from './core/errors';
import { copyJson, isRecord } from './core/plain';
import { Filtering } from './filtering/filtering';
import { finish } from './state/processor';
import type { RBPF_FIELDS } from './streams/setup';

export type { EstimateRecord as Estimate } from './output/record';

/** The settings of `rbpf-filter`, as in a flow. Numbers and lists may be given as text. */
export type Settings = { [Name in keyof typeof RBPF_FIELDS | 'name']?: unknown };

export interface Message {
  payload?: unknown;
  topic?: string;
  [property: string]: unknown;
}

export interface SensorFilter {
  /** Returns the messages that would leave output 1. Throws what the node would report, with its `code`. */
  push(msg: Message): Message[];
  /** All that has been learnt, as plain JSON. */
  save(): object;
}

/** `saved` is what `save` returned, or the payload of an export. */
export function createFilter(settings: Settings = {}, saved?: unknown): SensorFilter {
  const filtering = new Filtering('rbpf-filter', settings as object);
  const fault = saved === undefined ? undefined : finish(filtering.table.load(saved));
  if (fault) throw fault;
  return {
    push(msg) {
      if (!isRecord(msg))
        throw new Refusal(
          'INVALID_MESSAGE',
          `a message must be an object such as { payload: 21.5 }, got ${describe(msg)}`,
        );
      const { job = [], ...first } = filtering.handle({ ...msg }, Date.now());
      return [first, ...job].flatMap<Message>((result) => result?.outputs?.[0] ?? []);
    },
    save: () => copyJson(finish(filtering.table.save())),
  };
}
