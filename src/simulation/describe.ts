/** Adding one part to `msg.lds`. */
import { describe, Refusal } from '../core/errors';
import { copyJson, isRecord, type Plain } from '../core/plain';
import type { LdsSpec } from '../model/schema';
import type { Processor, Result } from '../state/processor';

/** The message gets a copy, so that nodes further on may change it. */
export function addToLds<Part extends keyof LdsSpec>(msg: Plain, part: Part, spec: LdsSpec[Part]): void {
  const lds = msg.lds ?? {};
  if (!isRecord(lds)) throw new Refusal('INVALID_LDS', `msg.lds must be an object, got ${describe(lds)}`);
  msg.lds = { ...lds, [part]: copyJson(spec) };
}

export function describer<Part extends keyof LdsSpec>(part: Part, spec: LdsSpec[Part], label: string): Processor {
  return {
    handle(msg: Plain): Result {
      addToLds(msg, part, spec);
      return { outputs: [msg], signal: { level: 'good', text: () => label } };
    },
  };
}
