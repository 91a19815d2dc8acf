// Choosing what is up, and where to look first.
import { READING } from './packet.js';
import { matrixOf } from './shapes.js';
import * as THREE from './three.js';

const SAMPLES = 2000;
const OUTLIERS = 0.03; // of the points, at each end of an axis

/**
 * A machine's world has z up. A hand-held camera's often has its first picture's axes.
 * @param {Setup} setup
 * @param {Seen | undefined} seen
 * @returns {THREE.Vector3}
 */
function chooseUp(setup, seen) {
  const z = new THREE.Vector3(0, 0, 1);
  if (!seen || setup.links || setup.loads || setup.hasHeights || setup.fixtures) return z;
  const up = [-seen.pose[1], -seen.pose[5], -seen.pose[9]];
  if (up[2] > 0.5 || seen.pose[10] < -0.7) return z;
  const axis = up.map(Math.abs).indexOf(Math.max(...up.map(Math.abs)));
  return new THREE.Vector3().setComponent(axis, Math.sign(up[axis]));
}

/**
 * @param {Seen} seen
 * @returns {THREE.Vector3[]} some of the readings in the workspace
 */
function sampleReadings({ depths, kinds, columns, unit, lens: [fx, fy, cx, cy], pose }) {
  const points = [];
  const matrix = matrixOf(pose);
  for (let i = 0; i < depths.length; i += Math.ceil(depths.length / SAMPLES)) {
    const [column, row] = [i % columns, Math.floor(i / columns)];
    const ray = new THREE.Vector3((column - cx) / fx, (row - cy) / fy, 1);
    if (depths[i] > 0 && kinds[i] !== READING.outside)
      points.push(ray.multiplyScalar(depths[i] * unit).applyMatrix4(matrix));
  }
  return points;
}

/**
 * @param {THREE.Vector3[]} points
 * @param {number} outliers
 */
function boxAround(points, outliers) {
  const box = new THREE.Box3();
  const skipped = Math.floor(outliers * points.length);
  for (const axis of 'xyz') {
    const values = Float64Array.from(points, (point) => point[axis]).sort();
    box.min[axis] = values[skipped];
    box.max[axis] = values[values.length - 1 - skipped];
  }
  return box;
}

/**
 * @param {Frame} frame
 * @returns {THREE.Vector3[]} of the robot or the crane
 */
function machinePoints({ links = [], loads = [], tip }) {
  const poses = [...links, ...loads.flatMap((load) => load.shapes || [])].map(({ pose }) => pose);
  const points = poses.map((pose) => new THREE.Vector3(pose[3], pose[7], pose[11]));
  if (tip) points.push(new THREE.Vector3(...tip), new THREE.Vector3(...tip).setZ(0));
  return points;
}

/**
 * Looks at the machine, or else at the readings, as soon as there are any.
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part}
 */
export function frameOnce(stage, setup) {
  let isDone = false;
  return (frame) => {
    if (isDone) return;
    const views = frame.cameras.flatMap(({ seen }) => seen || []);
    const machine = machinePoints(frame);
    const points = machine.length > 0 ? machine : views.flatMap(sampleReadings);
    isDone = points.length > 0;
    if (!isDone) return;
    const turn = stage.world.quaternion;
    turn.setFromUnitVectors(chooseUp(setup, views[0]), new THREE.Vector3(0, 0, 1));
    const isLevel = turn.w === 1; // else the ground is not known
    stage.grid.visible = isLevel;
    points.forEach((point) => point.applyQuaternion(turn));
    const box = boxAround(points, machine.length > 0 ? 0 : OUTLIERS);
    const centre = box.getCenter(new THREE.Vector3());
    const size = box.getSize(new THREE.Vector3()).length();
    const radius = setup.links ? 0.55 * size + 0.55 : Math.max(0.6 * size, setup.loads ? 4 : 0.2);
    const eye = new THREE.Vector3(0.3, -1, 0.45);
    if (!(setup.links && setup.fixtures) && views.length > 0) {
      const { x, y } = new THREE.Vector3(0, 0, -1)
        .transformDirection(matrixOf(views[0].pose))
        .applyQuaternion(turn);
      const heading = Math.atan2(y, x) + 0.4;
      eye.set(Math.cos(heading), Math.sin(heading), isLevel ? 0.45 : 0.1);
    }
    if (frame.hand) centre.lerp(new THREE.Vector3(frame.hand[0], frame.hand[1], centre.z), 0.25);
    stage.frame({ centre, radius, eye, floor: machine.length > 0 ? 0 : box.min.z });
  };
}

/**
 * For a cloud that no camera has seen.
 * @param {import('./stage.js').Stage} stage
 * @param {Float32Array} positions
 */
export function frameCloud(stage, positions) {
  const box = new THREE.Box3().setFromArray(positions);
  const radius = Math.max(0.5 * box.getSize(new THREE.Vector3()).length(), 0.2);
  const centre = box.getCenter(new THREE.Vector3());
  stage.frame({ ...stage.framing, centre, radius, floor: box.min.z });
}
