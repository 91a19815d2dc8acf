// The stages' timings and the frame rates, each over the last second.
import { byId, make } from './dom.js';

const PERIOD_MS = 1000;

/** @param {number} microseconds */
function duration(microseconds) {
  if (microseconds < 1000) return `${Math.round(microseconds)} µs`;
  return `${(microseconds / 1000).toFixed(1)} ms`;
}

/**
 * @param {import('./link.js').Link} link
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part}
 */
export function showTimings(link, stage, setup) {
  /** @type {Set<Record<string, number>>} */
  const samples = new Set();
  const rates = [
    ...(setup.live ? setup.cameras.map(({ name }) => [name, 'frames/s']) : []),
    ['Pipeline', 'steps/s'], ['Page', 'updates/s'], ['3-D view', 'draws/s'],
    ['Frames sent', 'MB/s'],
  ];
  const count = (/** @type {Frame} */ { cameras, steps }) => [
    ...(setup.live ? cameras.map(({ frames }) => frames) : []),
    steps, link.frames, stage.draws, link.bytes / 1e6, performance.now() / 1000,
  ];
  let before = count(/** @type {Frame} */ (link.frame));
  setInterval(() => {
    const frame = /** @type {Frame} */ (link.frame);
    const now = count(frame);
    const gains = now.map((value, i) => Math.max(value - before[i], 0));
    const stages = Object.keys(frame.timings).map((name) => {
      const values = [...samples.add(frame.timings)].map((all) => all[name]).filter(isFinite);
      return [name, duration(values.reduce((a, b) => a + b) / values.length)];
    });
    const speeds = rates.map(([name, unit], i) =>
      [name, `${(gains[i] / gains[rates.length]).toFixed(1)} ${unit}`]);
    const rows = [...stages, ...speeds];
    byId('timings').replaceChildren(
      ...rows.flatMap(([name, text]) => [make('dt', {}, name), make('dd', {}, text)]));
    samples.clear();
    before = now;
  }, PERIOD_MS);
  return (frame) => samples.add(frame.timings);
}
