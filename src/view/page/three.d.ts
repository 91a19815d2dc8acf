// Debian's three.js comes without types. These are the classes in use; their members go unchecked.

declare class Unchecked {
  constructor(...values: any[]);
  [member: string]: any;
}

export class Box3 extends Unchecked {}
export class BoxBufferGeometry extends Unchecked {}
export class BufferAttribute extends Unchecked {}
export class BufferGeometry extends Unchecked {}
export class ConeBufferGeometry extends Unchecked {}
export class CylinderBufferGeometry extends Unchecked {}
export class DirectionalLight extends Unchecked {}
export class EdgesGeometry extends Unchecked {}
export class GridHelper extends Unchecked {}
export class Group extends Unchecked {}
export class HemisphereLight extends Unchecked {}
export class LatheBufferGeometry extends Unchecked {}
export class Line extends Unchecked {}
export class LineBasicMaterial extends Unchecked {}
export class LineSegments extends Unchecked {}
export class Matrix4 extends Unchecked {}
export class Mesh extends Unchecked {}
export class MeshBasicMaterial extends Unchecked {}
export class MeshPhongMaterial extends Unchecked {}
export class Object3D extends Unchecked {}
export class OrbitControls extends Unchecked {}
export class OrthographicCamera extends Unchecked {}
export class PerspectiveCamera extends Unchecked {}
export class Plane extends Unchecked {}
export class Points extends Unchecked {}
export class PointsMaterial extends Unchecked {}
export class Raycaster extends Unchecked {}
export class Scene extends Unchecked {}
export class SphereBufferGeometry extends Unchecked {}
export class Vector2 extends Unchecked {}
export class Vector3 extends Unchecked {}
export class WebGLRenderer extends Unchecked {}
export const DoubleSide: number;
export const FrontSide: number;
export const MOUSE: { PAN: number };
export const TOUCH: { PAN: number };
