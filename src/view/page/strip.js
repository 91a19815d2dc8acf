// The operator strip: clearance, speed scale and status.
import { byId, sentence, write } from './dom.js';

const BAR_WARNINGS = 4; // the full bar, in warning distances
const LEAST_BAR = 0.5; // metres
const OLD_LIVE = 0.5; // seconds, unless the cell allows its cameras more
const OLD_RECORDED = 1;

/** @type {Record<string, string>} */
const FAULTS = {
  stale: 'Data is old',
  blind: 'Camera is blind',
  mismatch: 'Robot mismatch',
  unseen: 'Robot not in view',
  lost: 'Load is lost',
};

/**
 * @param {Setup} setup
 * @param {Frame} frame
 * @returns {{warning: number, reach: number}} metres: where the bar turns red, and where it ends
 */
export function scaleOf(setup, frame) {
  const warning = frame.warning || setup.warning || 0;
  return { warning, reach: Math.max(BAR_WARNINGS * warning, LEAST_BAR) };
}

/** @param {Record<string, string>} texts by id; any other text of the strip is emptied */
function writeTexts(texts) {
  for (const id of ['status', 'reason', 'nearest', 'too-close', 'foreground', 'aside'])
    write(byId(id), texts[id] || '');
  for (const id of ['clearance', 'speed-scale']) write(byId(id), texts[id] || '—');
}

/**
 * @param {string} level
 * @param {number} clearance share of its bar
 * @param {number} speed likewise
 */
function drawBars(level, clearance, speed) {
  byId('strip').dataset.level = level;
  byId('clearance-bar').style.width = `${100 * Math.min(clearance, 1)}%`;
  byId('speed-bar').style.width = `${100 * speed}%`;
}

/**
 * @param {string} link the state of the connection
 * @param {string} status
 * @param {string} reason
 */
function showUnknown(link, status, reason) {
  document.body.dataset.link = link;
  writeTexts({ status: `⚠ ${status}`, reason });
  drawBars('unknown', 0, 0);
}

/**
 * @param {Frame} frame
 * @param {boolean} isClose
 */
function statusOf({ status = 'ok', action, speedScale = 1 }, isClose) {
  if (status !== 'ok') return `⚠ ${FAULTS[status] || sentence(status)}`;
  if (action === 'avoiding') return '◆ Giving way';
  if (action && action !== 'following') return '■ Braking';
  if (!action && speedScale < 1) return speedScale > 0 ? '▼ Slow down' : '■ Stop';
  return isClose ? '▲ Close' : '● OK';
}

/**
 * @param {Frame} frame
 * @param {boolean} isClose
 * @returns {string} as in strip.css
 */
function levelOf({ status = 'ok', action, speedScale = 1 }, isClose) {
  if (status !== 'ok') return 'fault';
  if (isClose) return 'close';
  return (action ? action === 'following' : speedScale === 1) ? 'clear' : 'slow';
}

/** @param {Frame} frame */
function asideOf({ timeToContact, action }) {
  if (typeof timeToContact === 'number') return `contact in ${timeToContact.toFixed(1)} s`;
  return action ? 'not applied here' : ''; // a simulated arm follows its controller
}

/** @param {Frame} frame */
function detailOf(frame) {
  const facts = [];
  if (frame.clearance === null) facts.push('No obstacle is in sight.');
  if (typeof frame.trueClearance === 'number')
    facts.push(`True clearance: ${frame.trueClearance.toFixed(3)} m.`);
  const { triangles, centres, staticCells } = frame;
  for (const [name, count] of Object.entries({ triangles, centres, 'static cells': staticCells }))
    if (count !== undefined) facts.push(`${count.toLocaleString('en')} ${name}.`);
  return frame.reason ? sentence(frame.reason) : facts.join(' ');
}

/**
 * @param {Setup} setup
 * @param {Frame} frame
 */
function showMeasurement(setup, frame) {
  const { warning, reach } = scaleOf(setup, frame);
  const { foreground, speedScale = 0, status = 'ok' } = frame;
  const clearance = typeof frame.clearance === 'number' ? frame.clearance : Infinity;
  const isClose = clearance < warning;
  const isKnown = status === 'ok' || isFinite(clearance);
  document.body.dataset.link = 'fresh';
  writeTexts({
    status: statusOf(frame, isClose),
    reason: detailOf(frame),
    clearance: isFinite(clearance) ? clearance.toFixed(3) : isKnown ? '∞' : '',
    nearest: frame.nearestName ? `nearest: ${frame.nearestName}` : '',
    'too-close': isClose ? '▲ TOO CLOSE' : '',
    foreground:
      typeof foreground === 'number' && foreground > clearance
        ? `${foreground.toFixed(3)} m without fixtures`
        : '',
    'speed-scale': (100 * speedScale).toFixed(0),
    aside: asideOf(frame),
  });
  write(byId('warning'), `warning under ${warning.toFixed(2)} m`);
  byId('warning-mark').style.left = `${(100 * warning) / reach}%`;
  drawBars(levelOf(frame, isClose), isKnown ? clearance / reach : 0, speedScale);
}

/**
 * Call it often: data grows old without any event.
 * @param {import('./link.js').Link} link
 * @param {Setup | null} setup
 */
export function showStrip(link, setup) {
  const { frame } = link;
  if (link.isLost)
    return showUnknown('lost', 'No connection', 'berth has stopped, or cannot be reached.');
  if (!frame || !setup) return showUnknown('waiting', 'Waiting', 'berth has no frame yet.');
  byId('strip').classList.toggle('bare', !setup.links && !setup.loads);
  if (link.age() > (setup.live ? Math.max(OLD_LIVE, setup.maxAge || 0) : OLD_RECORDED))
    return showUnknown('old', FAULTS.stale, 'berth is busy, or the network is slow.');
  if (frame.status === 'stale') return showUnknown('old', FAULTS.stale, detailOf(frame));
  return showMeasurement(setup, frame);
}
