// The row of images: each camera's depth, the map's three, and the height map's probabilities.
import { NEW_SURFACE, RAMPS, css, ramp, tintOf } from './colours.js';
import { byId, make, penOf, write } from './dom.js';
import { follow } from './feeds.js';
import { READING } from './packet.js';

const amountColour = ramp(RAMPS.amount);
/** @type {Rgb} */
const NOTHING = [14, 19, 26];
/** @type {Rgb} */
const MASK = [255, 255, 255];
/** @type {Rgb[]} by berth_map_class */
const CLASSES = [NOTHING, [70, 95, 135], NEW_SURFACE, MASK];

/**
 * @param {string} name
 * @param {string} remark
 */
export function addImage(name, remark = '') {
  const [canvas, note] = [make('canvas', { width: 160, height: 120 }), make('small', {}, remark)];
  const caption = make('figcaption', {}, name, note);
  byId('images').append(make('figure', { title: `${name} ${remark}` }, caption, canvas));
  return { canvas, caption, note };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Raster} size
 * @param {(index: number) => Rgb} colourOf
 */
export function fillImage(canvas, { columns, rows }, colourOf) {
  if (canvas.width !== columns || canvas.height !== rows)
    Object.assign(canvas, { width: columns, height: rows });
  const image = new ImageData(columns, rows);
  const bytes = image.data.fill(255);
  for (let i = 0; i < columns * rows; i++) {
    const colour = colourOf(i);
    for (let k = 0; k < 3; k++) bytes[4 * i + k] = colour[k];
  }
  penOf(canvas).putImageData(image, 0, 0);
}

/**
 * @param {Uint16Array | Float32Array} depths
 * @returns {(depth: number) => Rgb} light for the near ones among them, and dark for the far
 */
function depthColours(depths) {
  const some = [];
  for (let i = 0; i < depths.length; i += 17)
    if (depths[i] > 0 && depths[i] < Infinity) some.push(depths[i]);
  const sorted = Float32Array.from(some).sort();
  const [near, far] = [0.01, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]);
  const span = Math.max(far - near, 0.1 * far);
  return (depth) => (depth > 0 && depth < Infinity ? amountColour((far - depth) / span) : NOTHING);
}

/**
 * @param {Setup} setup
 * @returns {Part}
 */
export function showDepths(setup) {
  const remark = setup.links ? 'robot in white' : setup.loads ? 'crane in white' : 'depth';
  const images = setup.cameras.map(({ name }) => addImage(name, remark));
  images.forEach(({ caption }, i) => (caption.style.color = css(tintOf(i))));
  return (frame) =>
    frame.cameras.forEach(({ seen, status }, i) => {
      write(images[i].note, status === 'ok' ? remark : `⚠ ${status}`);
      if (!seen) return;
      const { kinds, depths } = seen;
      const colourOf = depthColours(depths);
      fillImage(images[i].canvas, seen, (k) =>
        (kinds[k] === READING.robot ? MASK : colourOf(depths[k])));
    });
}

/** @returns {Part} */
export function showMapImages() {
  const [actual, expected] = [addImage('Actual'), addImage('Expected')];
  const classified = addImage('Classified', 'new in orange');
  classified.canvas.title = 'Blue: known. Orange: new. White: seen through.';
  return follow('map-images', (images) => {
    const { classes } = images;
    if (!classes) return;
    const colourOf = depthColours(images.actual);
    fillImage(actual.canvas, images, (i) => colourOf(images.actual[i]));
    fillImage(expected.canvas, images, (i) => colourOf(images.expected[i]));
    fillImage(classified.canvas, images, (i) => CLASSES[classes[i]]);
  });
}

/** @returns {(image: Feeds['heights']['probabilities']) => void} which draws it with y upwards */
export function showProbabilities() {
  const { canvas } = addImage('Probability', 'light is static');
  return ({ columns, rows, pixels } = { columns: 1, rows: 1, pixels: new Uint8Array(1) }) =>
    fillImage(canvas, { columns, rows }, (i) => {
      const value = pixels[(rows - 1 - Math.floor(i / columns)) * columns + (i % columns)];
      return value ? amountColour(value / 255) : NOTHING;
    });
}
