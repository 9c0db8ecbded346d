/** The routes behind the sidebar. It polls them, so that only those with permission see any data. */
import type { NodeAPI } from 'node-red';
import { Filtering } from '../../src/streams/filtering';
import { running } from '../runtime/wire';
import { ROUTE, type Glimpse } from './protocol';
import { Recorder } from './recorder';

const STREAMS_LISTED = 100;
const recorders = new WeakMap<Filtering, Recorder>();

const textOf = (value: unknown) => (typeof value === 'string' ? value : undefined);

function filterOf(id: unknown): Filtering | undefined {
  const processor = running.get(textOf(id) ?? '')?.processor;
  return processor instanceof Filtering ? processor : undefined;
}

function glimpse(query: Record<string, unknown>): Glimpse {
  const filters = [...running.keys()].flatMap((id) => filterOf(id)?.writer.identity ?? []);
  const filter = filterOf(query.filter);
  if (!filter) return { filters, streams: [], total: 0, points: [] };
  const search = textOf(query.search)?.toLowerCase() ?? '';
  const streams: string[] = [];
  for (const [key] of filter.table.entries()) {
    if (key.toLowerCase().includes(search) && streams.push(key) === STREAMS_LISTED) break;
  }
  let recorder = recorders.get(filter);
  if (!recorder) recorders.set(filter, (recorder = new Recorder(filter)));
  const stream = textOf(query.stream);
  const points = stream === undefined ? [] : recorder.points(stream, Number(query.after) || 0);
  return { filters, streams, total: filter.table.size, points };
}

export = (RED: NodeAPI): void => {
  RED.plugins.registerPlugin('rbpf-live-view', { type: 'rbpf-live-view' });

  RED.httpAdmin.get(`/${ROUTE}`, RED.auth.needsPermission('rbpf.read'), (request, response) => {
    response.set('Cache-Control', 'no-store').json(glimpse(request.query));
  });

  RED.httpAdmin.post(`/${ROUTE}/reset`, RED.auth.needsPermission('rbpf.write'), (request, response) => {
    // A form on another site cannot send JSON.
    const body = (request.is('json') ? request.body : undefined) as Record<string, unknown> | undefined;
    const [filter, stream] = [filterOf(body?.filter), textOf(body?.stream)];
    if (filter && stream !== undefined) {
      filter.table.delete(stream);
      running.get(filter.writer.identity.id)?.saveSoon();
    }
    response.sendStatus(stream === undefined ? 400 : filter ? 204 : 404);
  });
};
