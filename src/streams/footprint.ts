/** About how many bytes a stream takes, for the limit on a node's memory. */
import { shapeOf } from '../estimators/filter';
import type { Layout } from '../estimators/types';
import { rowCount } from '../kalman/cloud';
import type { Stream } from './stream';

/** The records beside the particles, per component. */
const RECORDS = 2000;

/** The steps that a track keeps for smoothing, beside those of held messages. */
const PAST = 6000;

/** What a track that smooths takes, even with one particle. */
export const LEAST_TRACK_BYTES = RECORDS + PAST;

export const bytesOf = (layout: Layout): number =>
  8 * layout.size * rowCount(shapeOf(layout)) + (RECORDS + (layout.smooths ? PAST : 0)) * layout.m;

export const heldBytes = ({ held = [] }: Stream): number => held.reduce((sum, { bytes }) => sum + bytes, 0);

export function footprint(stream: Stream): number {
  const { tracks } = stream;
  let bytes = heldBytes(stream);
  for (const track of tracks) bytes += track ? bytesOf(track.cloud.layout) : RECORDS;
  return bytes;
}
