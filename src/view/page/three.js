// The two files of three.js that are built into berth.
export * from './three/build/three.module.js';
export { OrbitControls } from './three/examples/jsm/controls/OrbitControls.js';
