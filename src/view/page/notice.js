// The message over the 3-D view that says how a command went.
import { byId, sentence } from './dom.js';

const SHOWN_MS = 8000;
let timer = 0;

/**
 * @param {string} text
 * @param {boolean} failed
 */
export function notify(text, failed) {
  const box = byId('notice');
  box.textContent = `${failed ? '✕' : '✓'} ${sentence(text)}`;
  box.classList.toggle('failed', failed);
  box.hidden = false;
  clearTimeout(timer);
  timer = setTimeout(() => (box.hidden = true), SHOWN_MS);
}

/**
 * @param {Frame} first whose notice is from before this page
 * @returns {Part}
 */
export function showNotices(first) {
  let number = first.notice.number;
  return ({ notice }) => {
    if (notice.number !== number) notify(notice.text, notice.failed);
    number = notice.number;
  };
}
