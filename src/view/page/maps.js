// The layers of the mesh map and the height map.
import { NEW_SURFACE, RAMPS, paint, ramp } from './colours.js';
import { follow } from './feeds.js';
import { showProbabilities } from './images.js';
import { addLayer, addLegend } from './layers.js';
import { geometryOfSurface, matte, reshape } from './shapes.js';
import * as THREE from './three.js';

const ageColour = ramp(RAMPS.age);
const heightColour = ramp(RAMPS.height);

function colouredMesh() {
  return new THREE.Mesh(undefined, matte({ vertexColors: true, flatShading: true }));
}

/**
 * @param {import('./stage.js').Stage} stage
 * @returns {Part}
 */
function showMeshMap(stage) {
  const { legend, label } = addLegend('Age of the surface', [NEW_SURFACE, ...RAMPS.age]);
  const mesh = colouredMesh();
  const layer = addLayer(stage, 'Mesh map', { legend }).add(mesh);
  return follow('map', (map) => {
    const { ages } = map;
    if (!ages) return;
    const oldest = ages.reduce((a, b) => Math.max(a, b), 1);
    const colours = paint(ages.length, (i) =>
      (ages[i] ? ageColour(ages[i] / oldest) : NEW_SURFACE));
    reshape(mesh, geometryOfSurface(map, colours));
    label('new', `${oldest} ${oldest === 1 ? 'frame' : 'frames'}`);
    stage.redraw();
  }, () => layer.visible);
}

/**
 * @param {import('./stage.js').Stage} stage
 * @returns {Part}
 */
function showHeightMap(stage) {
  const { legend, label } = addLegend('Height', RAMPS.height);
  const mesh = colouredMesh();
  const showImage = showProbabilities();
  addLayer(stage, 'Height map', { legend }).add(mesh);
  return follow('heights', ({ surface = { vertices: new Float32Array(0) }, probabilities }) => {
    const heights = surface.vertices.filter((_, i) => i % 3 === 2);
    const low = heights.reduce((a, b) => Math.min(a, b), heights[0] || 0);
    const high = heights.reduce((a, b) => Math.max(a, b), low + 0.1);
    const colours = paint(heights.length, (i) => heightColour((heights[i] - low) / (high - low)));
    reshape(mesh, geometryOfSurface(surface, colours));
    label(`${low.toFixed(1)} m`, `${high.toFixed(1)} m`);
    showImage(probabilities);
    stage.redraw();
  });
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part[]}
 */
export function showMaps(stage, { hasMap, hasHeights }) {
  return [...(hasMap ? [showMeshMap(stage)] : []), ...(hasHeights ? [showHeightMap(stage)] : [])];
}
