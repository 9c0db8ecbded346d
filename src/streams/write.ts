/** Writes a filter's results into messages, for both outputs and for the node's status. */
import type { Plain } from '../core/plain';
import { originalAt, writeResult } from '../input/places';
import { noteIfDue } from '../output/changes';
import type { Filtered } from '../output/filtered';
import { FORMATS, type Format } from '../output/formats';
import { gapLines, linesOf, newLines } from '../output/lines';
import type { Published } from '../output/published';
import type { EstimateRecord } from '../output/record';
import { replyTo, type Reply } from '../output/reply';
import type { Result, Signal } from '../state/processor';
import { brief, withError } from '../text/brief';
import type { StreamSettings } from './settings';
import { memoriesOf, type Answered, type Stream } from './stream';

export interface Identity {
  id: string;
  name: string;
}

/** The end of a topic says most. */
const shortName = (key: string) => key.slice(key.lastIndexOf('/', key.length - 2) + 1).slice(-16);

const short = (text: string, value: number) => (text.length < 20 ? text : brief(value));

function signalOf({ status, value, lower, upper }: EstimateRecord, key: string): Signal {
  const figures = () =>
    status === 'ok' && typeof value === 'number' && typeof lower === 'number' && typeof upper === 'number'
      ? short(withError(value, lower, upper), value)
      : status;
  const level = status === 'ok' ? 'good' : status === 'stale' ? 'bad' : 'notice';
  return { level, text: () => (key ? `${shortName(key)}: ${figures()}` : figures()) };
}

export class Writer {
  /** Told of each result as it leaves. */
  listener?: (key: string, filtered: Filtered, parts: Published[], reply: Reply, truth: unknown) => void;
  private readonly format?: Format;

  constructor(
    readonly identity: Identity,
    private readonly settings: StreamSettings,
    private readonly hasManyStreams: () => boolean,
  ) {
    this.format = FORMATS[settings.format]();
  }

  /** After a deploy the second output may lead to a new chart. */
  rewired(): void {
    this.format?.rewired?.();
  }

  /** `msg.estimatedBy` */
  sourceOf(key: string, stream: Stream, { sensor, places }: Filtered): Plain {
    const source: Plain = { id: this.identity.id, name: this.identity.name, stream: key };
    if (sensor !== undefined) source.sensor = stream.components[sensor].name;
    else if (places.fields) source.fields = [...places.fields];
    return source;
  }

  /** Adds the row for the second output to `reports`, if there is one. */
  reply(
    key: string,
    stream: Stream,
    filtered: Filtered,
    parts: Published[],
    original: unknown,
    reports: Plain[][],
    truth: unknown,
  ): Reply {
    const reply = replyTo(filtered, parts, original);
    this.listener?.(key, filtered, parts, reply, truth);
    if (!this.format) return reply;
    const all = linesOf(reply.estimates, filtered.places.fields);
    const lines = filtered.fillsGap && this.format.takesLate ? gapLines(all, filtered) : newLines(all, filtered);
    const sensor = filtered.sensor === undefined ? undefined : stream.components[filtered.sensor].name;
    const { onChange, heartbeat } = this.settings;
    const isDue = () => !onChange || filtered.fillsGap || noteIfDue(filtered, parts, memoriesOf(stream), heartbeat);
    if (lines.length > 0 && isDue())
      reports.push(this.format.part({ key, sensor, lines, time: filtered.time, payload: reply.payload }));
    return reply;
  }

  outputs(key: string, msg: Plain, reports: Plain[][]): Result['outputs'] {
    return this.format && reports.length > 0 ? [msg, this.format.message(key, reports, msg)] : [msg];
  }

  write(key: string, stream: Stream, { msg, opened, filtered }: Answered, parts: Published[]): Result {
    const reports: Plain[][] = [];
    const { payload, estimates, notable } = this.reply(
      key,
      stream,
      filtered,
      parts,
      originalAt(filtered.places, opened),
      reports,
      msg.truth,
    );
    msg.estimate = estimates;
    writeResult(filtered.places, msg, opened, payload);
    msg.estimatedBy = this.sourceOf(key, stream, filtered);
    return { outputs: this.outputs(key, msg, reports), signal: signalOf(notable, this.hasManyStreams() ? key : '') };
  }
}
