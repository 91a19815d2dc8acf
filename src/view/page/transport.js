// Play, pause, step and seek.
import { send } from './commands.js';
import { byId, write } from './dom.js';

/** @type {Record<string, string>} */
const KEYS = { ' ': 'play', ArrowLeft: 'back', ArrowRight: 'forward' };

/** @param {KeyboardEvent} event */
function pressKey(event) {
  const isTaken = event.target instanceof Element && event.target.closest('aside, button, input');
  if (!KEYS[event.key] || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  byId(KEYS[event.key]).click();
}

/**
 * @param {Setup} setup
 * @param {Frame} first
 * @returns {Part[]}
 */
export function showTransport(setup, first) {
  if (setup.live || first.last === first.first) return [];
  const slider = /** @type {HTMLInputElement} */ (byId('seek'));
  let isPlaying = false;
  let isHeld = false;
  byId('transport').hidden = false;
  byId('play').onclick = () => send(isPlaying ? 'pause' : 'play');
  byId('back').onclick = () => send('step', [-1]);
  byId('forward').onclick = () => send('step', [1]);
  slider.oninput = () => send('seek', [slider.valueAsNumber]);
  slider.onpointerdown = () => (isHeld = true);
  slider.onpointerup = slider.onpointercancel = () => (isHeld = false);
  document.addEventListener('keydown', pressKey);
  return [
    ({ frame, first: min, last, playing, seeking }) => {
      isPlaying = playing;
      byId('play').setAttribute('aria-label', playing ? 'Pause' : 'Play');
      write(byId('position'), `${seeking ? 'seeking' : 'frame'} ${frame} / ${last}`);
      if (!isHeld && !seeking) Object.assign(slider, { min, max: last, value: frame });
    },
  ];
}
