// The 3-D view: its renderer, its viewpoints, and the labels that are pinned to points.
import { byId, make } from './dom.js';
import * as THREE from './three.js';

const FIELD_OF_VIEW = 35; // degrees
const DISTANCE = 1 / Math.tan((FIELD_OF_VIEW * Math.PI) / 360); // in radii, at which one fills it

/** @type {Record<string, Vec3[]>} where the eye is, and what is up for it */
const FLAT_VIEWS = {
  Top: [[0, 0, 1], [0, 1, 0]],
  Front: [[1, 0, 0], [0, 0, 1]],
  Side: [[0, -1, 0], [0, 0, 1]],
};

/**
 * What to look at, in the stage's axes: the world's, turned so that z is up.
 * @typedef {{centre: THREE.Vector3, radius: number, eye: THREE.Vector3, floor: number}} Framing
 */

/** @returns {THREE.WebGLRenderer | null} null if the browser has no WebGL */
function openRenderer() {
  const canvas = make('canvas');
  const context = canvas.getContext('webgl', { antialias: true, alpha: false });
  byId('stage').prepend(canvas);
  if (!context) {
    byId('legends').append(make('p', {}, 'This browser has no WebGL, so there is no 3-D view.'));
    return null;
  }
  const renderer = new THREE.WebGLRenderer({ canvas, context });
  renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
  renderer.setClearColor('#0e131a');
  return renderer;
}

export class Stage {
  /** @param {() => void} redraw asks for a call of draw() */
  constructor(redraw) {
    this.redraw = redraw;
    this.renderer = openRenderer();
    this.draws = 0;
    /** All that is in world coordinates. */
    this.world = new THREE.Group();
    this.grid = new THREE.GridHelper(20, 20, '#334155', '#1e2835').rotateX(Math.PI / 2);
    this.lamp = new THREE.DirectionalLight('#ffffff', 0.55);
    const sky = new THREE.HemisphereLight('#ffffff', '#404858', 0.6);
    sky.position.set(0, 0, 1);
    this.scene = new THREE.Scene().add(this.world, this.grid, this.lamp, sky);
    const eye = new THREE.Vector3(1, -1, 1);
    /** @type {Framing} */
    this.framing = { centre: new THREE.Vector3(), radius: 2, eye, floor: 0 };
    /** @type {Map<HTMLElement, THREE.Object3D>} */
    this.pins = new Map();
    this.camera = new THREE.PerspectiveCamera();
    /** @type {THREE.OrbitControls | null} */
    this.controls = null;
    for (const name of ['Orbit', ...Object.keys(FLAT_VIEWS)])
      byId('views').append(make('button', { name, onclick: () => this.look(name) }, name));
    this.look('Orbit');
    new ResizeObserver(redraw).observe(byId('stage'));
  }

  /** @param {Framing} framing */
  frame(framing) {
    this.framing = framing;
    const cell = framing.radius < 0.8 ? 0.1 : framing.radius < 3 ? 0.5 : framing.radius < 8 ? 1 : 5;
    const { x, y } = framing.centre.clone().divideScalar(cell).round().multiplyScalar(cell);
    this.grid.position.set(x, y, framing.floor);
    this.grid.scale.setScalar(cell);
    this.look('Orbit');
  }

  /** @param {string} name of a view, which starts afresh */
  look(name) {
    const { centre, radius, eye } = this.framing;
    const flat = FLAT_VIEWS[name];
    this.camera = flat
      ? new THREE.OrthographicCamera(-1, 1, radius, -radius, -50 * radius, 50 * radius)
      : new THREE.PerspectiveCamera(FIELD_OF_VIEW, 1, radius / 30, 200 * radius);
    this.camera.up.fromArray(flat ? flat[1] : [0, 0, 1]);
    this.camera.position.copy(flat ? new THREE.Vector3(...flat[0]) : eye);
    this.camera.position.setLength(DISTANCE * radius).add(centre);
    if (this.controls) this.controls.dispose();
    this.controls = new THREE.OrbitControls(this.camera, byId('stage').firstElementChild);
    this.controls.enableRotate = !flat;
    this.controls.enableKeys = false; // the arrows step
    this.controls.screenSpacePanning = true;
    if (flat) this.controls.mouseButtons.LEFT = THREE.MOUSE.PAN;
    if (flat) this.controls.touches.ONE = THREE.TOUCH.PAN;
    this.controls.target.copy(centre);
    this.controls.addEventListener('change', this.redraw);
    this.controls.update();
    for (const button of byId('views').children)
      button.setAttribute('aria-pressed', String(button.textContent === name));
  }

  /**
   * @param {HTMLElement} element that follows the anchor, and is hidden with it
   * @param {THREE.Object3D} anchor
   */
  pin(element, anchor) {
    byId('pins').append(element);
    this.pins.set(element, anchor);
  }

  /**
   * @param {PointerEvent} event
   * @returns {any} the ray under the pointer, in world coordinates
   */
  rayAt(event) {
    const box = byId('stage').getBoundingClientRect();
    const x = (2 * (event.clientX - box.left)) / box.width - 1;
    const y = 1 - (2 * (event.clientY - box.top)) / box.height;
    const caster = new THREE.Raycaster();
    caster.setFromCamera({ x, y }, this.camera);
    if (this.camera.isOrthographicCamera) caster.ray.recast(this.camera.near);
    return caster.ray.applyMatrix4(new THREE.Matrix4().getInverse(this.world.matrixWorld));
  }

  draw() {
    const { renderer, camera } = this;
    const { clientWidth: width, clientHeight: height } = byId('stage');
    if (!renderer) return byId('pins').replaceChildren();
    if (!renderer.getSize(new THREE.Vector2()).equals({ x: width, y: height }))
      renderer.setSize(width, height, false);
    const aspect = width / height;
    if (camera.isPerspectiveCamera) camera.aspect = aspect;
    else Object.assign(camera, { left: -aspect * camera.top, right: aspect * camera.top });
    camera.updateProjectionMatrix();
    this.lamp.position.set(-0.4, 0.6, 1).applyQuaternion(camera.quaternion);
    renderer.render(this.scene, camera);
    this.draws++;
    return this.placePins(width, height);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  placePins(width, height) {
    for (const [element, anchor] of this.pins) {
      const { x, y, z } = anchor.getWorldPosition(new THREE.Vector3()).project(this.camera);
      let isShown = anchor.visible && Math.abs(z) < 1;
      anchor.traverseAncestors((/** @type {THREE.Object3D} */ above) => {
        isShown = isShown && above.visible;
      });
      element.hidden = !isShown;
      const place = `${((1 + x) * width) / 2}px, ${((1 - y) * height) / 2}px`;
      element.style.transform = `translate(${place}) translate(-50%, -50%)`;
    }
  }
}
