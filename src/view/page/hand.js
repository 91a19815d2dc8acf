// The handle by which to lead a simulated person's hand.
import { send } from './commands.js';
import { make } from './dom.js';
import * as THREE from './three.js';

const LEAST_FACING = 0.4; // a cosine; a plane that is seen more edge-on would fling the hand

/**
 * The plane through the hand and the robot that most nearly faces the eye. So a hand that is
 * dragged onto the robot in the picture goes to the robot, and not past it.
 * @param {THREE.Vector3} hand
 * @param {Vec3 | undefined} robot
 * @param {THREE.Vector3} sight a unit vector
 */
function dragPlane(hand, robot, sight) {
  const normal = sight.clone();
  if (robot) normal.projectOnPlane(new THREE.Vector3(...robot).sub(hand));
  if (!(normal.length() > LEAST_FACING)) normal.copy(sight);
  return new THREE.Plane().setFromNormalAndCoplanarPoint(normal.normalize(), hand);
}

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Frame} first
 * @returns {Part[]}
 */
export function showHand(stage, first) {
  if (!first.hand) return [];
  const handle = make('div', { id: 'hand' });
  const anchor = new THREE.Object3D();
  let latest = first;
  /** @type {THREE.Plane | null} */
  let plane = null;
  stage.world.add(anchor);
  stage.pin(handle, anchor);
  handle.onpointerdown = (event) => {
    plane = dragPlane(anchor.position, latest.ownPoint, stage.rayAt(event).direction);
    handle.setPointerCapture(event.pointerId);
    handle.className = 'held';
  };
  handle.onpointermove = (event) => {
    if (!plane || !stage.rayAt(event).intersectPlane(plane, anchor.position)) return;
    send('lead', anchor.position.toArray());
    stage.redraw();
  };
  handle.addEventListener('lostpointercapture', () => {
    plane = null;
    handle.className = '';
    send('release');
  });
  return [
    (frame) => {
      latest = frame;
      if (!plane) anchor.position.fromArray(frame.hand);
    },
  ];
}
