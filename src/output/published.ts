import type { Figures } from '../quantities/quantity';

/** The figures of one component, as they leave the node. */
export interface Published extends Figures {
  /** Its place in the reading. */
  component: number;
  /** `value`, as it goes into the payload. */
  payload: number;
  /** As it came. */
  reading: number;
  /** These are the filter's own, whatever the quantity and the settings make of its estimate. */
  noise: number;
  innovation: number;
  warmingUp: boolean;
}
