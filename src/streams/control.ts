/** The control input: which one acts over the step that ends at a reading. */
import { sameList } from '../core/plain';
import type { Reading } from '../estimators/types';
import type { Input } from '../input/reader';
import type { Vector } from '../math/matrix';
import { pathText } from '../text/path';
import type { Plan } from './plan';
import type { Stream } from './stream';

type Controls = Pick<Reading, 'control' | 'nextControl'>;

/** `given` is the control that came with the reading. */
export function controlsOf(
  known: Stream | undefined,
  given: Vector | undefined,
  { systems, controlSize }: Plan,
): Controls {
  if (!systems[0].model.holdsControl) return { control: given };
  const control = known?.control?.length === controlSize ? known?.control : undefined;
  return { control, nextControl: given && !(control && sameList(given, control)) ? given : undefined };
}

export function adviceOnControl({ control, nextControl }: Controls, input: Input, plan: Plan): string | undefined {
  const { control: property } = plan.setup.settings;
  if (plan.controlSize === undefined && property === 'control') return undefined;
  const name = `msg.${pathText(plan.setup.reader.controlPath)}`;
  if (plan.controlSize === undefined)
    return name === 'msg.control'
      ? undefined
      : `control is set to ${name}, but has no effect, because the model has no G`;
  if (control || nextControl || input.origin === 'timer') return undefined;
  const advice = plan.systems[0].model.holdsControl
    ? ''
    : '. If it is sent only when it changes, turn on holdControl in the model';
  return `the model has G, but a reading came with no ${name}, which is taken as 0${advice}`;
}
