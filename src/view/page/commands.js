// Sending commands, in order. See src/view/command.h.
import { notify } from './notice.js';

/** @type {{do: string, key: string, values: number[]}[]} */
const queue = [];

async function drain() {
  for (; queue.length > 0; queue.shift()) {
    try {
      const reply = await fetch('command', { method: 'POST', body: JSON.stringify(queue[0]) });
      const text = await reply.text();
      if (!reply.ok) notify(text, true);
    } catch (failure) {
      notify('berth does not answer.', true);
    }
  }
}

/**
 * A command replaces one with the same verb and key that is still waiting, so drags never pile up.
 * @param {string} verb
 * @param {number[]} values
 * @param {string} key
 */
export function send(verb, values = [], key = '') {
  const last = queue[queue.length - 1];
  if (queue.length > 1 && last.do === verb && last.key === key && verb !== 'step') queue.pop();
  if (queue.push({ do: verb, key, values }) === 1) drain();
}
