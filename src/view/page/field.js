// The layers of the smooth field: its centres and its level sets.
import { RAMPS, paint, ramp } from './colours.js';
import { follow } from './feeds.js';
import { frameCloud } from './framing.js';
import { addLayer, addLegend } from './layers.js';
import { geometryOfSurface, matte, reshape } from './shapes.js';
import * as THREE from './three.js';

const amountColour = ramp(RAMPS.amount);

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part}
 */
function showCentres(stage, setup) {
  const { legend, label } = addLegend('Neighbours of a centre', RAMPS.amount);
  const style = { vertexColors: true, size: 4, sizeAttenuation: false };
  const dots = new THREE.Points(undefined, new THREE.PointsMaterial(style));
  const layer = addLayer(stage, 'Centres', { legend }).add(dots);
  let isFramed = setup.cameras.length > 0;
  return follow('centres', ({ points = new Float32Array(0), neighbours = new Uint16Array(0) }) => {
    const most = neighbours.reduce((a, b) => Math.max(a, b), 1);
    const colours = paint(neighbours.length, (i) => amountColour(neighbours[i] / most));
    reshape(dots, geometryOfSurface({ vertices: points }, colours));
    label('0', String(most));
    if (!isFramed && points.length > 0) frameCloud(stage, points);
    isFramed = true;
    stage.redraw();
  }, () => layer.visible);
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part}
 */
function showLevels(stage, setup) {
  const meshes = [
    matte({ color: '#b8c4d4' }),
    matte({ color: '#56b4e9', transparent: true, opacity: 0.2, depthWrite: false }),
  ].map((material) => new THREE.Mesh(undefined, material));
  const layers = [
    addLayer(stage, 'Inner level', { isOn: false }).add(meshes[0]), // it hides the centres
    addLayer(stage, 'Outer level', { isOn: !setup.links }).add(meshes[1]),
  ];
  return follow('levels', ({ levels = [] }) => {
    levels.forEach((surface, i) => {
      reshape(meshes[i], geometryOfSurface(surface));
      meshes[i].geometry.computeVertexNormals();
    });
    stage.redraw();
  }, () => layers.some((layer) => layer.visible));
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part[]}
 */
export function showField(stage, setup) {
  return setup.hasField ? [showCentres(stage, setup), showLevels(stage, setup)] : [];
}
