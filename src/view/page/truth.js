// The layer of a simulator's true scene.
import { addLayer } from './layers.js';
import { matte, meshOf, place, showShapes } from './shapes.js';
import * as THREE from './three.js';

const LARGEST_SOLID = 1.8; // times the view's radius

/**
 * @param {import('./stage.js').Stage} stage
 * @param {Setup} setup
 * @returns {Part[]}
 */
export function showTruth(stage, { fixtures, objects = [] }) {
  if (!fixtures) return [];
  const glassy = { transparent: true, depthWrite: false, side: THREE.FrontSide };
  const stone = matte({ color: '#8798b0', opacity: 0.22, ...glassy });
  const skin = matte({ color: '#566274' });
  const edge = new THREE.LineBasicMaterial({ color: '#4a5a70' });
  const solids = [...objects, ...fixtures].map((shape) => {
    const mesh = meshOf(shape, shape.type === 'mesh' ? stone.clone() : stone);
    if (shape.type === 'box')
      mesh.add(new THREE.LineSegments(new THREE.EdgesGeometry(mesh.geometry), edge));
    mesh.geometry.computeBoundingSphere();
    return mesh;
  });
  const limbs = new THREE.Group();
  addLayer(stage, 'True scene').add(limbs, ...solids);
  return [
    (frame) => {
      const present = new Map((frame.objects || []).map(({ index, pose }) => [index, pose]));
      solids.forEach((mesh, i) => {
        const pose = present.get(i);
        if (pose) place(mesh, pose);
        // The ground and the room's walls would veil all else.
        const isSmall = mesh.geometry.boundingSphere.radius < LARGEST_SOLID * stage.framing.radius;
        mesh.visible = isSmall && (Boolean(pose) || i >= objects.length);
      });
      showShapes(limbs, frame.limbs || [], skin);
    },
  ];
}
