// Puts the page together. The strip follows each frame at once; all else waits for the screen.
import { showCameras, showPaths } from './cameras.js';
import { byId, write } from './dom.js';
import { fetchSetup, follow } from './feeds.js';
import { showField } from './field.js';
import { frameOnce } from './framing.js';
import { showHand } from './hand.js';
import { addImage, showDepths, showMapImages } from './images.js';
import { Link } from './link.js';
import { showMachine } from './machine.js';
import { showMaps } from './maps.js';
import { showNotices } from './notice.js';
import { showParameters } from './parameters.js';
import { plotClearance, plotTriangles } from './plots.js';
import { showPoses } from './poses.js';
import { Stage } from './stage.js';
import { scaleOf, showStrip } from './strip.js';
import { showTimings } from './timings.js';
import { showTip } from './tip.js';
import { showTransport } from './transport.js';
import { showTruth } from './truth.js';

const WATCH_MS = 50;
const SLOW_DRAW_MS = 25;
const REST_PER_DRAW = 2; // so that slow graphics leave the strip two thirds of the time

/** @type {Setup | null} */
let knownSetup = null;
/** @type {Part[] | null} */
let parts = null;
/** @type {Frame | null} */
let drawnFrame = null;
let isDrawDue = false;
let restUntil = 0;

const link = new Link(takeNews);
const stage = new Stage(redraw);

function takeNews() {
  showStrip(link, knownSetup);
  if (link.frame !== drawnFrame && performance.now() >= restUntil) redraw();
}

function redraw() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  const { frame } = link;
  const start = performance.now();
  if (frame && knownSetup) {
    parts = parts || makeParts(knownSetup, frame);
    for (const show of parts) show(frame);
    drawnFrame = frame;
  }
  isDrawDue = false;
  stage.draw();
  restUntil = Infinity;
  setTimeout(restAfterDraw, 0, start); // the browser paints first
}

/** @param {number} start */
function restAfterDraw(start) {
  const spent = performance.now() - start;
  restUntil = spent > SLOW_DRAW_MS ? performance.now() + REST_PER_DRAW * spent : 0;
  takeNews();
}

/** @param {Setup} setup */
function showHeader({ title = '', live, readOnly, fixtures }) {
  const mode = live ? 'Live' : fixtures ? 'Simulation' : 'Recording';
  document.title = `berth ${title}`;
  write(byId('title'), title);
  write(byId('mode'), readOnly ? `${mode}, read-only without --allow-changes` : mode);
  byId('mode').hidden = false;
}

/**
 * @param {Setup} setup
 * @returns {Part}
 */
function showHistory(setup) {
  const showPath = showPaths(stage, setup);
  const chart = setup.hasMap ? addImage('Triangles', 'by frame').canvas : null;
  if (chart) chart.className = 'chart';
  return follow('history', (history) => {
    showPath(history);
    if (chart) plotTriangles(chart, history.triangles);
    if (link.frame && (setup.links || setup.loads))
      plotClearance(history.plot, scaleOf(setup, link.frame));
  });
}

/**
 * @param {Setup} setup
 * @param {Frame} first
 * @returns {Part[]}
 */
function makeParts(setup, first) {
  showHeader(setup);
  return [
    frameOnce(stage, setup),
    showCameras(stage, setup),
    showDepths(setup),
    ...(setup.tracksTip ? [showTip(setup)] : []),
    ...(setup.hasMap ? [showMapImages()] : []),
    ...showMachine(stage, setup),
    ...showTruth(stage, setup),
    ...showHand(stage, first),
    ...showField(stage, setup),
    ...showMaps(stage, setup),
    showHistory(setup),
    ...showTransport(setup, first),
    ...showPoses(setup),
    ...showParameters(setup),
    showTimings(link, stage, setup),
    showNotices(first),
  ];
}

setInterval(() => showStrip(link, knownSetup), WATCH_MS);
fetchSetup().then((setup) => {
  knownSetup = setup;
  redraw();
});
