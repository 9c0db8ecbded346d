/** The routes behind the sidebar and the forms. The sidebar polls them, so that only those with permission see any data. */
import type { NodeAPI } from 'node-red';
import { Monitor } from '../../src/health/monitor';
import { Filtering } from '../../src/filtering/filtering';
import { running } from '../runtime/wire';
import { histories } from './history';
import { FIELDS_ROUTE, ROUTE, type Answer } from './protocol';

const STREAMS_LISTED = 100;

const textOf = (value: unknown) => (typeof value === 'string' ? value : undefined);

function filterOf(id: unknown): Filtering | undefined {
  const processor = running.get(textOf(id) ?? '')?.processor;
  return processor instanceof Filtering ? processor : undefined;
}

function alarmedStreams(filter: string): Map<string, string[]> {
  const monitors = [...running.values()].flatMap(({ processor }) => (processor instanceof Monitor ? [processor] : []));
  return new Map(monitors.flatMap((monitor) => [...monitor.sickStreams(filter)]));
}

function answer(query: Record<string, unknown>): Answer {
  const filters = [...running.keys()].flatMap((id) => filterOf(id)?.writer.identity ?? []);
  const filter = filterOf(query.filter);
  const history = filter && histories.get(filter.writer.identity.id);
  if (!filter || !history) return { filters, streams: [], total: 0, points: [] };
  const search = textOf(query.search)?.toLowerCase() ?? '';
  const found = filter.table.keys().filter((key) => key.toLowerCase().includes(search));
  const alarmed = alarmedStreams(filter.writer.identity.id);
  const sick = found.filter((key) => alarmed.has(key) || history.isStale(key)).slice(0, STREAMS_LISTED);
  const streams = [...new Set([...sick, ...found.slice(0, STREAMS_LISTED)])].slice(0, STREAMS_LISTED);
  const stream = textOf(query.stream);
  const recent = stream === undefined ? { points: [] } : history.pointsOf(stream, Number(query.after) || 0);
  const troubles = sick.map((key) => [...new Set(alarmed.get(key) ?? ['stale'])].join(', '));
  const unlisted = found.length - streams.length || undefined;
  return {
    filters,
    streams,
    total: filter.table.size,
    unlisted,
    ...(sick.length > 0 && { sick, troubles }),
    ...recent,
  };
}

export = (RED: NodeAPI): void => {
  RED.plugins.registerPlugin('rbpf-live-view', { type: 'rbpf-live-view' });
  RED.events.on('flows:started', () => {
    for (const id of histories.keys()) if (!running.has(id)) histories.delete(id);
  });

  RED.httpAdmin.get(`/${ROUTE}`, RED.auth.needsPermission('rbpf.read'), (request, response) => {
    response.set('Cache-Control', 'no-store').json(answer(request.query));
  });

  RED.httpAdmin.get(`/${FIELDS_ROUTE}`, RED.auth.needsPermission('rbpf.read'), (request, response) => {
    response.set('Cache-Control', 'no-store').json(filterOf(request.query.filter)?.offeredFields ?? []);
  });

  RED.httpAdmin.post(`/${ROUTE}/reset`, RED.auth.needsPermission('rbpf.write'), (request, response) => {
    // A form on another site cannot send JSON.
    const body = (request.is('json') ? request.body : undefined) as Record<string, unknown> | undefined;
    const [filter, stream] = [filterOf(body?.filter), textOf(body?.stream)];
    if (filter && stream !== undefined) {
      const { id } = filter.writer.identity;
      running.get(id)?.announce(filter.forget(stream));
      histories.get(id)?.forget(stream);
    }
    response.sendStatus(stream === undefined ? 400 : filter ? 204 : 404);
  });
};
