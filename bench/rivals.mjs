// What a user could wire instead, each tuned for a series with the truth in hand.
import { median, range, rmse } from '../test/support/numbers.mjs';

/** The first readings are not scored. */
export const SKIPPED = 30;
export const errorOf = (estimates, truth) => rmse(estimates.slice(SKIPPED), truth.slice(SKIPPED));

/** Process variance over measurement variance. */
const RATIOS = range(17, (i) => 10 ** (i / 2.5 - 4.4));

/** A value and a fading rate, with unit measurement noise. `inflate` may widen that noise for a residual. */
function kalman(readings, drift, rateDrift, inflate = () => 1) {
  let [value, rate] = [median(readings.slice(0, 5)), 0];
  let [pvv, pvr, prr] = [1, 0, 0];
  return readings.map((reading) => {
    [value, rate] = [value + rate, 0.98 * rate];
    [pvv, pvr, prr] = [pvv + 2 * pvr + prr + drift, 0.98 * (pvr + prr), 0.98 ** 2 * prr + rateDrift];
    const residual = reading - value;
    const total = pvv + inflate(residual);
    [value, rate] = [value + (pvv / total) * residual, rate + (pvr / total) * residual];
    [pvv, pvr, prr] = [pvv - (pvv * pvv) / total, pvr - (pvv * pvr) / total, prr - (pvr * pvr) / total];
    return value;
  });
}

export const trailingMedian = (readings, width) =>
  readings.map((_, k) => median(readings.slice(Math.max(k + 1 - width, 0), k + 1)));
export const changesOf = (readings) => readings.slice(1).map((reading, k) => Math.abs(reading - readings[k]));

/** The least error of each rival. */
export function rivalErrors(readings, truth) {
  const least = (runs) => Math.min(...runs.map((run) => errorOf(run, truth)));
  const tuned = (input) =>
    least(RATIOS.flatMap((drift) => [0, 1e-5, 1e-3, 0.1].map((rateDrift) => kalman(input, drift, rateDrift))));
  const change = median(changesOf(readings).filter(Boolean)) ?? 1;
  // WoLF (Duran-Martin et al., arXiv 2405.05646) with the inverse multi-quadric weight.
  const wolf = (drift, threshold) => kalman(readings, drift, 0, (residual) => 1 + (residual / threshold) ** 2);
  return {
    Kalman: tuned(readings),
    'median, Kalman': Math.min(...[3, 5, 9, 15].map((width) => tuned(trailingMedian(readings, width)))),
    WoLF: least(RATIOS.flatMap((drift) => range(7, (i) => wolf(drift, change * 2 ** i)))),
  };
}
