import { position } from './position';
import type { Quantity } from './quantity';
import { total } from './total';
import { value } from './value';

export type QuantityName = 'value' | 'load' | 'total' | 'position';

export const QUANTITIES: Record<QuantityName, Quantity> = { value, load: value, total, position };

/** What the quantities keep for one component. */
export type QuantityMemory = Partial<Record<QuantityName, object>>;

export function memoryOf(memory: QuantityMemory, name: QuantityName): object {
  const own = QUANTITIES[name].memory;
  return own ? (memory[name] ??= own.create()) : memory;
}
