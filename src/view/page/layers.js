// The switches of the 3-D view's layers, and their legends.
import { css } from './colours.js';
import { byId, make, write } from './dom.js';
import * as THREE from './three.js';

/**
 * @param {import('./stage.js').Stage} stage
 * @param {string} name
 * @param {{isOn?: boolean, tint?: Rgb, legend?: HTMLElement}} options
 * @returns {THREE.Group} to which to add the layer's objects
 */
export function addLayer(stage, name, { isOn = true, tint, legend } = {}) {
  const group = new THREE.Group();
  const box = make('input', { type: 'checkbox', name, checked: isOn });
  const obey = () => {
    group.visible = box.checked;
    if (legend) legend.hidden = !box.checked;
    stage.redraw();
  };
  box.onchange = obey;
  if (tint) box.style.accentColor = css(tint);
  byId('layers').append(make('label', { title: name }, box, make('span', {}, name)));
  stage.world.add(group);
  obey();
  return group;
}

/**
 * @param {string} title
 * @param {Rgb[]} stops
 * @returns {{legend: HTMLElement, label: (low: string, high: string) => void}}
 */
export function addLegend(title, stops) {
  const [scale, left, right] = [make('i'), make('span'), make('span')];
  scale.style.background = `linear-gradient(90deg, ${stops.map(css).join(', ')})`;
  const legend = make('div', { className: 'legend' }, title, scale, make('div', {}, left, right));
  byId('legends').append(legend);
  return {
    legend,
    label: (low, high) => {
      write(left, low);
      write(right, high);
    },
  };
}
