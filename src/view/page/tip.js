// The picture in which a crane's tip is tracked, and dragging a box round the tip.
import { send } from './commands.js';
import { penOf } from './dom.js';
import { follow } from './feeds.js';
import { addImage, fillImage } from './images.js';

const LEAST_SIDE = 4; // pixels; less is a click
const GREYS = Array.from({ length: 256 }, (_, grey) => /** @type {Rgb} */ ([grey, grey, grey]));

/**
 * @param {HTMLCanvasElement} canvas
 * @param {PointerEvent} event
 * @returns {number[]} x and y in the picture
 */
function pixelAt(canvas, event) {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const inside = (/** @type {number} */ share) => Math.min(Math.max(share, 0), 1);
  return [
    Math.round(canvas.width * inside((event.clientX - left) / width)),
    Math.round(canvas.height * inside((event.clientY - top) / height)),
  ];
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {(box: number[] | null) => void} show gets x, y, width and height, and null at the end
 */
function letDrag(canvas, show) {
  /** @type {number[] | null} */
  let start = null;
  const boxTo = (/** @type {number[]} */ [x0, y0], /** @type {PointerEvent} */ event) => {
    const [x, y] = pixelAt(canvas, event);
    return [Math.min(x, x0), Math.min(y, y0), Math.abs(x - x0), Math.abs(y - y0)];
  };
  canvas.onpointerdown = (event) => {
    start = pixelAt(canvas, event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => start && show(boxTo(start, event));
  canvas.onpointerup = (event) => {
    const box = start && boxTo(start, event);
    if (box && Math.min(box[2], box[3]) >= LEAST_SIDE) send('mark', box);
  };
  canvas.addEventListener('lostpointercapture', () => show((start = null)));
}

/**
 * @param {Setup} setup
 * @returns {Part}
 */
export function showTip({ readOnly }) {
  const { canvas } = addImage('Tip', readOnly ? '' : 'drag a box round it');
  /** @type {Feeds['picture']} */
  let picture = { columns: 0, rows: 0 };
  /** @type {number[] | null} */
  let dragged = null;
  const draw = () => {
    const { pixels } = picture;
    if (!pixels) return;
    fillImage(canvas, picture, (i) => GREYS[pixels[i]]);
    const box = dragged || picture.box;
    const pen = penOf(canvas);
    pen.strokeStyle = dragged ? '#56b4e9' : '#ff961e';
    pen.lineWidth = (2 * canvas.height) / canvas.clientHeight;
    if (box) pen.strokeRect(box[0], box[1], box[2], box[3]);
  };
  canvas.className = 'picture';
  if (!readOnly)
    letDrag(canvas, (box) => {
      dragged = box;
      draw();
    });
  return follow('picture', (next) => {
    picture = next;
    draw();
  });
}
