/** What the "Try a file" tab and its worker say to each other. */
import type { DateOrder } from '../../../src/text/dates';
import type { TimedLine } from '../../live-view/protocol';

/** The settings that can be tried, under their names in a flow. */
export const TRIED = ['quantity', 'confirm', 'smoothOver', 'round', 'min', 'max'] as const;

export interface Choice {
  /** Places among the columns. Left out, they are guessed. A `time` of −1 is none. */
  column?: number;
  time?: number;
  dateOrder?: DateOrder;
  /** Whether each row gains from the rows after it. */
  isLog: boolean;
  settings: Record<string, string>;
}

export type FileRequest =
  | { kind: 'clean'; file: Blob; choice: Choice }
  | { kind: 'view'; range?: { min: number; max: number } }
  | { kind: 'save' };

export type FileResponse =
  | { kind: 'columns'; names: string[]; column: number; time: number }
  | { kind: 'lines'; lines: TimedLine[] }
  | { kind: 'progress'; rows: number; total: number }
  | { kind: 'done'; summary: string; outliers: string[] }
  | { kind: 'fault'; text: string; needsDateOrder: boolean }
  | { kind: 'file'; file: Blob };
