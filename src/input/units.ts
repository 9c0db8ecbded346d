/** A reading in degrees must not be mistaken for one in metres, so each kind of unit has a type. */
import type { Vector } from '../math/matrix';

/** One number per component, as the sensor gives it and the user sees it. NaN for none. */
export type InUserUnits = Vector & { readonly units: 'user' };
/** The same as the estimators see it. Only `streams/convert.ts` makes these. */
export type InModelUnits = Vector & { readonly units: 'model' };

export const inUserUnits = (values: Vector) => values as InUserUnits;
