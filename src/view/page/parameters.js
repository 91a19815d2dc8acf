// A slider for each number that berth lets the page change.
import { send } from './commands.js';
import { make, openSection, write } from './dom.js';

const AS_FAST_AS_IT_CAN = 1e6; // as a speed

/**
 * @param {Setup['parameters'][0]} parameter
 * @param {HTMLElement} section
 * @returns {(value: number) => void} which shows the value that berth is using
 */
function addSlider({ key, unit, range: [least, most, step] }, section) {
  const [min, max] = [String(least), String(most)];
  const slider = make('input', { type: 'range', name: key, min, max, step: String(step) });
  const output = make('output');
  let isHeld = false;
  let shown = NaN;
  slider.oninput = () => send('set', [slider.valueAsNumber], key);
  slider.onpointerdown = () => (isHeld = true);
  slider.onpointerup = slider.onpointercancel = () => (isHeld = false);
  section.append(make('label', { className: 'slider' }, make('span', {}, key), output, slider));
  return (value) => {
    const text = `${Number(value.toPrecision(4))} ${unit}`;
    write(output, value === AS_FAST_AS_IT_CAN ? 'no limit' : text);
    if (!isHeld && value !== shown) slider.value = String(value);
    shown = value;
  };
}

/**
 * @param {Setup} setup
 * @returns {Part[]}
 */
export function showParameters({ parameters, readOnly }) {
  if (parameters.length === 0) return [];
  const section = openSection('parameters', readOnly);
  const sliders = parameters.map((parameter, i) => {
    if (i === 0 || parameter.group !== parameters[i - 1].group)
      section.append(make('h2', {}, parameter.group));
    return addSlider(parameter, section);
  });
  return [(frame) => sliders.forEach((show, i) => show(frame.parameters[i]))];
}
