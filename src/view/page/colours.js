// Colours that stay apart without colour vision: Okabe and Ito's, and ramps that grow lighter.

/** @type {Rgb[]} */
const TINTS = [
  [86, 180, 233], [230, 159, 0], [0, 190, 140], [214, 131, 187],
  [240, 228, 66], [70, 120, 230], [213, 94, 0], [200, 200, 200],
];

/** @type {Record<string, Rgb[]>} */
export const RAMPS = {
  amount: [[68, 30, 110], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]],
  clearance: [[225, 40, 35], [255, 110, 60], [245, 190, 80], [235, 225, 190], [225, 235, 245]],
  height: [[42, 56, 78], [70, 130, 140], [170, 195, 150], [245, 235, 190]],
  age: [[200, 225, 240], [110, 155, 195], [70, 95, 135]],
};

/** @type {Rgb} */
export const NEW_SURFACE = [255, 150, 30];

/** @param {number} camera */
export function tintOf(camera) {
  return TINTS[camera % TINTS.length];
}

/** @param {Rgb} colour */
export function css(colour) {
  return `rgb(${colour.map(Math.round).join(',')})`;
}

/**
 * @param {Rgb[]} stops
 * @returns {(share: number) => Rgb} the colour from 0 to 1, and the nearer end's outside that
 */
export function ramp(stops) {
  const steps = 255;
  const table = Array.from({ length: steps + 1 }, (_, step) => {
    const place = (step / steps) * (stops.length - 1);
    const low = Math.min(Math.floor(place), stops.length - 2);
    const mixed = stops[low].map((value, k) => value + (stops[low + 1][k] - value) * (place - low));
    return /** @type {Rgb} */ (mixed);
  });
  return (share) => table[share > 0 ? Math.round(steps * Math.min(share, 1)) : 0];
}

/**
 * @param {number} count
 * @param {(index: number) => Rgb} colourOf
 * @returns {Uint8Array} three bytes for each
 */
export function paint(count, colourOf) {
  const bytes = new Uint8Array(3 * count);
  for (let i = 0; i < count; i++) {
    const colour = colourOf(i);
    for (let k = 0; k < 3; k++) bytes[3 * i + k] = colour[k];
  }
  return bytes;
}
