/**
 * What a node is, apart from Node-RED: something that turns messages into messages, and may keep a table of
 * streams.
 */
import type { Plain } from '../core/plain';
import type { Stored } from './table';

export interface Signal {
  level: 'good' | 'notice' | 'bad';
  /** Worked out only if it is shown. */
  text: () => string;
}

export interface Result {
  /** One entry per output. */
  outputs?: (Plain | Plain[] | null)[];
  warning?: string;
  /** Whether the message that came in is held, and will leave later. */
  holds?: boolean;
  signal?: Signal;
  /** In a job: whether the nodes further on get their turn now, since these outputs give them much to do. */
  pauses?: boolean;
  /** Work that is too long for one turn. It is done in slices, and other messages wait for it. It may be refused. */
  job?: Job;
}

/** It yields often, and a result whenever it has one. */
export type Job = Generator<Result | void, void>;

/** Does a job at once. */
export function finish<T>(job: Iterator<unknown, T>): T {
  for (;;) {
    const step = job.next();
    if (step.done) return step.value;
  }
}

/** Times are milliseconds since 1970. */
export interface Processor {
  readonly table?: Stored;
  /** What to say about the settings when the node starts. */
  readonly warning?: string;
  /** Throws a `Refusal`, with nothing changed, for a message that it cannot use. */
  handle(msg: Plain, now: number): Result;
  /** Told of each deploy, also of one that changes only wires, and whether it changed a filter, a model or a noise. */
  deployed?(othersChanged: boolean): void;
  /** The shortest silence, in seconds, that `sweep` looks for. */
  readonly patience?: number;
  /** What is due to be sent although no message has come. The work is done as the results are asked for. */
  sweep?(now: number): Iterable<Result>;
}
