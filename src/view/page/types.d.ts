// What src/view/*.c sends. Lengths are in metres. A number that is not finite comes as null.

type Vec3 = [number, number, number];
type Rgb = [number, number, number]; // from 0 to 255
type Pose = Float32Array; // the rows of a 3 x 4 matrix
type Surface = { vertices: Float32Array; triangles: Uint32Array };
type Shape = { pose: Pose } & (
  | ({ type: 'mesh' } & Surface)
  | { type: 'sphere' | 'box' | 'cylinder' | 'capsule'; size: Float32Array }
);

interface Packet {
  revision: number;
  failure?: string;
}

interface Setup extends Packet {
  title?: string;
  cellPath?: string;
  live: boolean;
  readOnly: boolean;
  hasField: boolean;
  hasMap: boolean;
  hasHeights: boolean;
  canAlign?: boolean;
  tracksTip?: boolean;
  maxAge?: number | null;
  warning?: number;
  cameras: { name: string; placeable: boolean; moves: boolean }[];
  links?: { name: string; shapes: Shape[] }[];
  loads?: { shapes: Shape[] }[];
  fixtures?: Shape[];
  objects?: Shape[];
  parameters: { group: string; key: string; unit: string; range: Vec3 }[];
}

interface Seen {
  columns: number;
  rows: number;
  unit: number; // of the depths and the shadows
  lens: Float32Array; // fx, fy, cx, cy
  pose: Pose;
  kinds: Uint8Array;
  depths: Uint16Array;
  shadows: Uint16Array;
}

interface Frame extends Packet {
  frame: number;
  first: number;
  last: number;
  playing: boolean;
  seeking: boolean;
  steps: number;
  parameters: Float32Array;
  notice: { number: number; text: string; failed: boolean };
  timings: Record<string, number>; // microseconds
  cameras: { status: string; frames: number; unsaved: boolean; mount: Pose; seen?: Seen }[];
  status?: string;
  reason?: string;
  clearance?: number | null;
  foreground?: number | null;
  speedScale?: number;
  warning?: number;
  timeToContact?: number | null;
  nearestName?: string;
  ownPoint?: Vec3;
  obstaclePoint?: Vec3;
  repulsion?: Vec3;
  links?: { pose: Pose; clearance?: number | null }[];
  loads?: { clearance: number | null; shapes?: Shape[] }[];
  tip?: Vec3;
  objects?: { index: number; pose: Pose }[];
  limbs?: Shape[];
  hand?: Vec3;
  action?: string;
  trueClearance?: number | null;
  triangles?: number;
  staticCells?: number;
  centres?: number;
}

type Raster = { columns: number; rows: number };

// A feed that has nothing to show yet sends none of its keys.
interface Feeds {
  setup: Setup;
  history: { plot: Float32Array; triangles: Float32Array; paths: { points: Float32Array }[] };
  centres: { points?: Float32Array; neighbours: Uint16Array };
  levels: { levels?: Surface[] };
  map: Surface & { ages?: Uint16Array };
  'map-images': Raster & { actual: Float32Array; expected: Float32Array; classes?: Uint8Array };
  heights: { surface?: Surface; probabilities?: Raster & { pixels: Uint8Array } };
  picture: Raster & { pixels?: Uint8Array; box?: Float32Array };
}

// A part of the page, which shows its share of each frame.
type Part = (frame: Frame) => void;
