// berth's poses, shapes and surfaces as three.js objects.
import * as THREE from './three.js';

const ROUND = 24; // segments of a circle

/** @param {Pose} pose */
export function matrixOf(pose) {
  return new THREE.Matrix4().set(...pose, 0, 0, 0, 1);
}

/**
 * @param {THREE.Object3D} object
 * @param {Pose} pose
 */
export function place(object, pose) {
  matrixOf(pose).decompose(object.position, object.quaternion, object.scale);
  return object;
}

/**
 * @param {{vertices: Float32Array, triangles?: Uint32Array}} surface or only points
 * @param {Uint8Array} [colours]
 */
export function geometryOfSurface({ vertices, triangles }, colours) {
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute('position', new THREE.BufferAttribute(vertices, 3));
  if (triangles) geometry.setIndex(new THREE.BufferAttribute(triangles, 1));
  if (colours) geometry.setAttribute('color', new THREE.BufferAttribute(colours, 3, true));
  return geometry;
}

/**
 * Also frees the old one on the graphics card.
 * @param {THREE.Object3D} object
 * @param {THREE.BufferGeometry} geometry
 */
export function reshape(object, geometry) {
  object.geometry.dispose();
  object.geometry = geometry;
}

/**
 * @param {number} radius
 * @param {number} length without the caps, along y
 */
function capsule(radius, length) {
  const outline = [];
  for (const end of [-1, 1]) {
    for (let step = 0; step <= ROUND / 4; step++) {
      const angle = (Math.PI / 2) * (step / (ROUND / 4) + Math.min(end, 0));
      const y = radius * Math.sin(angle) + (end * length) / 2;
      outline.push({ x: radius * Math.cos(angle), y });
    }
  }
  return new THREE.LatheBufferGeometry(outline, ROUND);
}

/** @param {Shape} shape */
function geometryOf(shape) {
  if (shape.type === 'mesh') return geometryOfSurface(shape);
  const [radius, , length] = shape.size;
  if (shape.type === 'box') return new THREE.BoxBufferGeometry(...shape.size);
  if (shape.type === 'sphere') return new THREE.SphereBufferGeometry(radius, ROUND, ROUND / 2);
  if (shape.type === 'capsule') return capsule(radius, length).rotateX(Math.PI / 2);
  return new THREE.CylinderBufferGeometry(radius, radius, length, ROUND).rotateX(Math.PI / 2);
}

/**
 * @param {Shape} shape
 * @param {THREE.MeshPhongMaterial} material
 */
export function meshOf(shape, material) {
  if (shape.type === 'mesh') material.flatShading = true; // it has no normals
  return place(new THREE.Mesh(geometryOf(shape), material), shape.pose);
}

/**
 * Makes a group's children these shapes. It builds only primitives whose size has changed.
 * @param {THREE.Group} group
 * @param {Shape[]} shapes
 * @param {THREE.MeshPhongMaterial} material
 */
export function showShapes(group, shapes, material) {
  while (group.children.length < shapes.length) group.add(new THREE.Mesh(undefined, material));
  group.children.forEach((/** @type {THREE.Mesh} */ mesh, /** @type {number} */ i) => {
    const shape = shapes[i];
    mesh.visible = i < shapes.length;
    if (!mesh.visible) return;
    place(mesh, shape.pose);
    if (shape.type === 'mesh') return;
    const name = [shape.type, ...shape.size.map((metres) => Math.round(1000 * metres))].join();
    if (mesh.name !== name) reshape(mesh, geometryOf(shape));
    mesh.name = name;
  });
}

/** @param {object} more of the material's settings */
export function matte(more = {}) {
  return new THREE.MeshPhongMaterial({ specular: '#181818', side: THREE.DoubleSide, ...more });
}
