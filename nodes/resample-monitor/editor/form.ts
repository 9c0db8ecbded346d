import { MONITOR_FIELDS, readMonitorSettings } from '../../../src/health/settings';
import { definitionOf } from '../../editor/form';

export const resampleMonitor = definitionOf({
  fields: MONITOR_FIELDS,
  check: (config) => void readMonitorSettings(config),
  label: () => 'resample monitor',
});
