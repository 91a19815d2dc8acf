// Fetching what is too large or too slow to come with each frame.
import { notify } from './notice.js';
import { decode } from './packet.js';

const REST_MS = 100;
const RETRY_MS = 1000;

/** @param {number} milliseconds */
function rest(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * @template {keyof Feeds} Name
 * @param {Name} name
 * @param {number} after a revision
 * @returns {Promise<(Feeds[Name] & Packet) | null>} null if no newer one came in time
 */
async function fetchNewer(name, after) {
  try {
    const reply = await fetch(`feed/${name}?${after}`);
    const bytes = await reply.arrayBuffer();
    if (reply.ok) return bytes.byteLength > 0 ? decode(bytes) : null;
  } catch (failure) {
    // The strip tells of a lost connection.
    if (!(failure instanceof TypeError)) throw failure;
  }
  await rest(RETRY_MS);
  return null;
}

/** @returns {Promise<Setup>} */
export async function fetchSetup() {
  let setup = null;
  while (!setup) setup = await fetchNewer('setup', 0);
  return setup;
}

/**
 * Keeps up with the frames, one request at a time.
 * @template {keyof Feeds} Name
 * @param {Name} name
 * @param {(packet: Feeds[Name]) => void} show
 * @param {() => boolean} isWanted
 * @returns {Part}
 */
export function follow(name, show, isWanted = () => true) {
  let wanted = 0;
  let shown = 0;
  let isBusy = false;
  return async (frame) => {
    wanted = frame.revision;
    if (isBusy) return;
    isBusy = true;
    while (shown < wanted && isWanted()) {
      const packet = await fetchNewer(name, shown);
      if (packet && packet.failure) notify(packet.failure, true);
      else if (packet) show(packet);
      shown = packet ? packet.revision : shown;
      await rest(REST_MS);
    }
    isBusy = false;
  };
}
