/** The settings of every node that keeps streams. */
import { LIMITS } from '../core/limits';
import { TEXT } from '../core/schema';

export const TABLE_FIELDS = {
  maxStreams: { type: 'integer', minimum: 1, maximum: LIMITS.streams, default: 10_000 },
  /** A context store's name; blank for the default one. */
  store: TEXT,
} as const;
