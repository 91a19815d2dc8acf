// The plot of the last 30 s, and the map's triangles over time.
import { byId, penOf } from './dom.js';

const SECONDS = 30;
const LEFT = 44; // pixels for the axis
const EDGE = 7;

/** A canvas with x and y from 0 to 1, and y upwards. */
class Chart {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.width = canvas.clientWidth - LEFT - 2;
    this.height = canvas.clientHeight - 2 * EDGE;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    this.pen = penOf(canvas);
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.translate(LEFT, EDGE);
  }

  /**
   * @param {number[][]} points x and y; NaN leaves a gap
   * @param {string} colour
   * @param {number} width
   * @param {number[]} dashes
   */
  line(points, colour, width, dashes = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: 'round' });
    pen.setLineDash(dashes);
    pen.beginPath();
    points.forEach(([x, y], i) => {
      const [across, down] = [x * this.width, (1 - Math.min(y, 1)) * this.height];
      if (i === 0 || isNaN(points[i - 1][1])) pen.moveTo(across - 1, down); // a lone one shows too
      pen.lineTo(across, down);
    });
    pen.stroke();
  }

  /**
   * @param {number} y
   * @param {string} label
   * @param {string} colour
   */
  level(y, label, colour = '#2b3646') {
    this.line([[0, y], [1, y]], colour, 1);
    Object.assign(this.pen, { fillStyle: '#93a1b3', textAlign: 'right', textBaseline: 'middle' });
    this.pen.fillText(label, -5, (1 - y) * this.height);
  }
}

/**
 * @param {Float32Array} values
 * @returns {number[][]} in threes
 */
function rowsOf(values) {
  const length = values.length / 3;
  return Array.from({ length }, (_, i) => [...values.subarray(3 * i, 3 * i + 3)]);
}

/**
 * @param {Float32Array} plot rows of: seconds ago, clearance, speed scale
 * @param {{warning: number, reach: number}} scale
 */
export function plotClearance(plot, { warning, reach }) {
  const chart = new Chart(/** @type {HTMLCanvasElement} */ (byId('plot')));
  const rows = rowsOf(plot).filter(([ago]) => ago <= SECONDS);
  const top = Math.max(reach, ...rows.map((row) => row[1]).filter(isFinite));
  chart.level(0, '0');
  chart.level(1, `${top.toFixed(1)} m`);
  chart.level(warning / top, warning / top > 0.15 ? warning.toFixed(2) : '', '#ff5449');
  chart.line(rows.map(([ago, , speed]) => [1 - ago / SECONDS, speed]), '#93a1b3', 1, [3, 3]);
  chart.line(rows.map(([ago, clearance]) => [1 - ago / SECONDS, clearance / top]), '#e8edf3', 2);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Float32Array} counts rows of: frame, triangles, 0
 */
export function plotTriangles(canvas, counts) {
  const chart = new Chart(canvas);
  const rows = rowsOf(counts);
  const last = Math.max(1, ...rows.map((row) => row[0]));
  const top = Math.max(1, ...rows.map((row) => row[1]));
  chart.level(0, '0');
  chart.level(1, top < 10000 ? String(top) : `${Math.round(top / 1000)} k`);
  chart.line(rows.map(([frame, count]) => [frame / last, count / top]), '#56b4e9', 2);
}
