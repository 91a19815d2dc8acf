// The layers of the robot or the load, the nearest points, and the repulsive velocity.
import { RAMPS, css, ramp } from './colours.js';
import { addLayer, addLegend } from './layers.js';
import { matte, meshOf, place, showShapes } from './shapes.js';
import { scaleOf } from './strip.js';
import * as THREE from './three.js';

const ROD_RADIUS = 0.005; // of the view's radius
const ARROW_SECONDS = 0.2; // the arrow shows the way of that long
const UNMEASURED = '#6b7686';
const clearanceColour = ramp(RAMPS.clearance);

/** A line with a thickness, which WebGL's own lack. Nothing hides it. */
class Rod extends THREE.Group {
  /**
   * @param {string} color
   * @param {boolean} isArrow
   */
  constructor(color, isArrow) {
    super();
    const material = new THREE.MeshBasicMaterial({ color, depthTest: false, transparent: true });
    const ball = new THREE.SphereBufferGeometry(2.4);
    const shaft = new THREE.CylinderBufferGeometry(1, 1, 1).translate(0, 0.5, 0);
    const head = isArrow ? new THREE.ConeBufferGeometry(3.2, 8, 12) : ball;
    this.add(...[ball, shaft, head].map((geometry) => new THREE.Mesh(geometry, material)));
    this.renderOrder = 1;
  }

  /**
   * @param {Vec3 | undefined} from
   * @param {Vec3 | undefined} to
   * @param {number} radius
   */
  span(from, to, radius) {
    this.visible = Boolean(from && to);
    if (!from || !to) return;
    const [, shaft, head] = this.children;
    const way = new THREE.Vector3(...to).sub(this.position.fromArray(from));
    head.position.y = shaft.scale.y = Math.max(way.length() / radius, 1e-3);
    this.quaternion.setFromUnitVectors(new THREE.Vector3(0, 1, 0), way.normalize());
    this.scale.setScalar(radius);
  }
}

/**
 * @param {Shape[]} shapes
 * @param {THREE.Group} layer
 */
function addBody(shapes, layer) {
  const material = matte();
  const group = new THREE.Group();
  for (const shape of shapes) group.add(meshOf(shape, material));
  layer.add(group);
  return { group, material };
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part}
 */
function showBodies(stage, setup) {
  const { legend, label } = addLegend('Clearance', RAMPS.clearance);
  const layer = addLayer(stage, setup.links ? 'Robot' : 'Load', { legend });
  const bodies = (setup.links || setup.loads || []).map(({ shapes }) => addBody(shapes, layer));
  const rope = new Rod('#93a1b3', false);
  layer.add(rope);
  return (frame) => {
    const { links = [], loads = [] } = frame;
    const { reach } = scaleOf(setup, frame);
    label('0', `${reach.toFixed(1)} m`);
    [...links, ...loads].forEach(({ clearance }, i) => {
      const colour = clearanceColour(typeof clearance === 'number' ? clearance / reach : 1);
      bodies[i].material.color.set(clearance === undefined ? UNMEASURED : css(colour));
    });
    links.forEach(({ pose }, i) => place(bodies[i].group, pose));
    loads.forEach(({ shapes = [] }, i) => showShapes(bodies[i].group, shapes, bodies[i].material));
    const [hung] = loads.flatMap(({ shapes = [] }) => shapes);
    const hook = hung && /** @type {Vec3} */ ([hung.pose[3], hung.pose[7], hung.pose[11]]);
    rope.span(frame.tip, hook, 0.4 * ROD_RADIUS * stage.framing.radius);
  };
}

/**
 * @param {Frame} frame
 * @returns {Vec3 | undefined} none for a velocity too small to draw
 */
function arrowEnd({ ownPoint, repulsion }) {
  if (!ownPoint || !repulsion || Math.hypot(...repulsion) < 0.02) return undefined;
  return /** @type {Vec3} */ (ownPoint.map((value, k) => value + ARROW_SECONDS * repulsion[k]));
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part[]}
 */
export function showMachine(stage, setup) {
  if (!setup.links && !setup.loads) return [];
  const bodies = showBodies(stage, setup);
  const gap = new Rod('#ffffff', false);
  const push = new Rod('#f0e442', true);
  addLayer(stage, 'Nearest points').add(gap);
  if (setup.links) addLayer(stage, 'Repulsion').add(push);
  return [
    bodies,
    (frame) => {
      const radius = ROD_RADIUS * stage.framing.radius;
      gap.span(frame.ownPoint, frame.obstaclePoint, radius);
      push.span(frame.ownPoint, arrowEnd(frame), radius);
    },
  ];
}
