// The layers of the cameras: clouds, frusta, shadows and paths.
import { css, tintOf } from './colours.js';
import { make } from './dom.js';
import { addLayer } from './layers.js';
import { READING } from './packet.js';
import { geometryOfSurface, place, reshape } from './shapes.js';
import * as THREE from './three.js';

const SHADOW_SPACING = 2; // samples, as in cameras.c
const ENDLESS = 65535;
const FRUSTUM_DEPTH = 0.14; // of the view's radius
const FADE_DEPTH = 0.6; // likewise, of a shadow that never ends
const DOTS = { vertexColors: true, size: 2.5, sizeAttenuation: false }; // in pixels
const GROUND = [14, 19, 26];

/** How much of its camera's tint a reading gets. */
const STRENGTHS = {
  [READING.obstacle]: 1,
  [READING.fixture]: 0.5,
  [READING.robot]: 0.5,
  [READING.outside]: 0.22,
};

/** Coloured vertices on a camera's rays, in buffers that are kept from frame to frame. */
class Vertices {
  /**
   * @param {THREE.Object3D} object that draws them
   * @param {Rgb} tint
   */
  constructor(object, tint) {
    this.object = Object.assign(object, { frustumCulled: false });
    this.tint = tint;
    this.positions = new Float32Array(0);
    this.colours = new Uint8Array(0);
    this.count = 0;
  }

  /** @param {number} most */
  start(most) {
    this.count = 0;
    if (this.positions.length === 3 * most) return;
    this.positions = new Float32Array(3 * most);
    this.colours = new Uint8Array(3 * most);
    reshape(this.object, geometryOfSurface({ vertices: this.positions }, this.colours));
  }

  /**
   * @param {Seen} seen
   * @param {number} column
   * @param {number} row
   * @param {number} depth metres
   * @param {number} strength of the tint
   */
  add({ lens }, column, row, depth, strength) {
    const at = 3 * this.count++;
    this.positions[at] = (depth * (column - lens[2])) / lens[0];
    this.positions[at + 1] = (depth * (row - lens[3])) / lens[1];
    this.positions[at + 2] = depth;
    for (let k = 0; k < 3; k++)
      this.colours[at + k] = GROUND[k] + strength * (this.tint[k] - GROUND[k]);
  }

  /** @param {Pose} pose */
  finish(pose) {
    const { geometry } = place(this.object, pose);
    geometry.setDrawRange(0, this.count);
    geometry.attributes.position.needsUpdate = geometry.attributes.color.needsUpdate = true;
  }
}

/**
 * @param {Vertices} cloud
 * @param {Seen} seen
 * @param {boolean} showsOutside
 */
function fillCloud(cloud, seen, showsOutside) {
  const { depths, kinds, columns, unit } = seen;
  cloud.start(depths.length);
  for (let i = 0; i < depths.length; i++)
    if (depths[i] > 0 && (showsOutside || kinds[i] !== READING.outside))
      cloud.add(seen, i % columns, Math.floor(i / columns), depths[i] * unit, STRENGTHS[kinds[i]]);
  cloud.finish(seen.pose);
}

/**
 * A line along each interval. One that never ends fades out.
 * @param {Vertices} lines
 * @param {Seen} seen
 * @param {number} fade metres
 */
function fillShadows(lines, seen, fade) {
  const { shadows, unit } = seen;
  const columns = Math.ceil(seen.columns / SHADOW_SPACING);
  lines.start(shadows.length);
  for (let i = 0; 2 * i < shadows.length; i++) {
    const start = shadows[2 * i];
    const end = shadows[2 * i + 1];
    if (end === 0) continue;
    const column = SHADOW_SPACING * (i % columns);
    const row = SHADOW_SPACING * Math.floor(i / columns);
    lines.add(seen, column, row, start * unit, 1);
    if (end === ENDLESS) lines.add(seen, column, row, start * unit + fade, 0);
    else lines.add(seen, column, row, end * unit, 1);
  }
  lines.finish(seen.pose);
}

/**
 * @param {Vertices} lines
 * @param {Seen} seen
 * @param {number} depth metres
 */
function fillFrustum(lines, seen, depth) {
  const [right, bottom] = [seen.columns - 0.5, seen.rows - 0.5];
  const corners = [[-0.5, -0.5], [right, -0.5], [right, bottom], [-0.5, bottom]];
  lines.start(4 * corners.length);
  corners.forEach(([column, row], i) => {
    const [nextColumn, nextRow] = corners[(i + 1) % corners.length];
    for (const reach of [0, depth, depth]) lines.add(seen, column, row, reach, 1);
    lines.add(seen, nextColumn, nextRow, depth, 1);
  });
  lines.finish(seen.pose);
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part}
 */
export function showCameras(stage, setup) {
  if (setup.cameras.length === 0) return () => undefined;
  const isOn = !setup.hasField && !(setup.hasMap && !setup.links);
  const clouds = setup.cameras.map(({ name }, i) =>
    addLayer(stage, name, { tint: tintOf(i), isOn: isOn || Boolean(setup.links) }));
  const outside = addLayer(stage, 'Off workspace', { isOn: !setup.fixtures });
  const frusta = addLayer(stage, 'Frusta');
  const shadows = addLayer(stage, 'Shadows', { isOn: Boolean(setup.links && setup.fixtures) });
  const dots = new THREE.PointsMaterial(DOTS);
  const solid = new THREE.LineBasicMaterial({ vertexColors: true });
  const faint = solid.clone();
  faint.setValues({ transparent: true, opacity: 0.1, depthWrite: false });
  const cameras = setup.cameras.map(({ name }, i) => {
    const cloud = new Vertices(new THREE.Points(undefined, dots), tintOf(i));
    const frustum = new Vertices(new THREE.LineSegments(undefined, solid), tintOf(i));
    const shadow = new Vertices(new THREE.LineSegments(undefined, faint), tintOf(i));
    const label = make('span', { className: 'label' }, name);
    label.style.color = css(tintOf(i));
    stage.pin(label, frustum.object);
    clouds[i].add(cloud.object);
    frusta.add(frustum.object);
    shadows.add(shadow.object);
    return { cloud, frustum, shadow };
  });
  return (frame) =>
    frame.cameras.forEach(({ seen }, i) => {
      const { cloud, frustum, shadow } = cameras[i];
      for (const { object } of [cloud, frustum, shadow]) object.visible = Boolean(seen);
      if (!seen) return;
      fillFrustum(frustum, seen, FRUSTUM_DEPTH * stage.framing.radius);
      if (clouds[i].visible) fillCloud(cloud, seen, outside.visible);
      if (shadows.visible) fillShadows(shadow, seen, FADE_DEPTH * stage.framing.radius);
    });
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {(history: Feeds['history']) => void}
 */
export function showPaths(stage, setup) {
  if (!setup.cameras.some(({ moves }) => moves)) return () => undefined;
  const lines = setup.cameras.map(
    (_, i) => new THREE.Line(undefined, new THREE.LineBasicMaterial({ color: css(tintOf(i)) })));
  addLayer(stage, 'Camera path').add(...lines);
  return ({ paths }) => {
    paths.forEach(({ points }, i) => reshape(lines[i], geometryOfSurface({ vertices: points })));
    stage.redraw();
  };
}
