/** The settings that a stream's memories depend on. Each stream knows those under which its memories were made. */
import type { Publishing } from '../output/settings';
import type { StreamSettings } from './settings';

export interface Basis {
  /** What leads a reading to its stream, and where its time comes from. They are only compared. */
  key: string;
  time: string;
  /** One entry for all components, or one for each. */
  quantities: string[];
  wraps: number[];
  smoothOver: number;
}

export const basisOf = (settings: StreamSettings, publishing: Publishing[]): Basis => ({
  key: settings.keyType === 'msg' ? settings.key.replace(/^msg\./, '') : '',
  time: settings.timeType === 'msg' ? `${settings.time.replace(/^msg\./, '')} ${settings.timeUnit}` : settings.timeType,
  quantities: publishing.map(({ quantity }) => quantity),
  wraps: [settings.wrap ?? 0].flat(),
  smoothOver: settings.smoothOver ?? 0,
});
