// Nudging a camera's six pose values, aligning the cameras, and saving their poses.
import { send } from './commands.js';
import { make, openSection, write } from './dom.js';

const DEGREE = Math.PI / 180;
const AXES = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'];
const STEPS = [
  { name: '1 mm, 0.1°', metres: 0.001, degrees: 0.1 },
  { name: '1 cm, 1°', metres: 0.01, degrees: 1 },
  { name: '10 cm, 10°', metres: 0.1, degrees: 10 },
];

/**
 * @param {Pose} m
 * @returns {number[]} xyz and rpy, as in the cell file
 */
function valuesOf(m) {
  const level = Math.hypot(m[0], m[4]);
  const isUpright = level < 1e-5; // then roll and yaw turn about the same axis
  const roll = isUpright ? Math.atan2(-m[6], m[5]) : Math.atan2(m[9], m[10]);
  const yaw = isUpright ? 0 : Math.atan2(m[4], m[0]);
  return [m[3], m[7], m[11], roll, Math.atan2(-m[8], level), yaw];
}

/**
 * @param {number[]} values
 * @param {Pose} pose
 */
function describes([x, y, z, ...angles], pose) {
  const [[sr, sp, sy], [cr, cp, cy]] = [angles.map(Math.sin), angles.map(Math.cos)];
  const rows = [
    [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, x],
    [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, y],
    [-sp, cp * sr, cp * cr, z],
  ];
  return rows.flat().every((value, i) => Math.abs(value - pose[i]) < 2e-5 + 1e-6 * Math.abs(value));
}

class PoseEditor {
  /** @param {Setup} setup */
  constructor({ cameras, canAlign, cellPath, readOnly, fixtures }) {
    this.values = AXES.map(() => 0);
    /** An edit is on its way, so the frames' poses are behind it. */
    this.isAhead = false;
    this.notice = 0;
    /** @type {Frame | null} */
    this.frame = null;
    this.canSave = Boolean(cellPath);
    const options = cameras.map(({ name, placeable }, i) =>
      make('option', { value: String(i), disabled: !placeable }, name));
    this.camera = make('select', { name: 'camera', title: 'Camera' }, ...options);
    this.camera.onchange = () => {
      this.isAhead = false;
      if (this.frame) this.show(this.frame);
    };
    const steps = STEPS.map(({ name }, i) => make('option', { selected: i === 1 }, name));
    this.step = make('select', { name: 'step', title: 'Step' }, ...steps);
    this.save = make('button', { id: 'save', className: 'main', onclick: () => send('save') });
    this.save.title = cellPath ? `Write the poses into ${cellPath}` : 'There is no cell file';
    const align = make('button', { id: 'align', onclick: () => send('align') }, 'Align');
    align.disabled = !canAlign;
    align.title = 'Refine the fixed cameras from their overlap, holding the first';
    const section = openSection('poses', readOnly);
    // A simulator's poses are right already.
    /** @type {HTMLDetailsElement} */ (section.parentElement).open = !fixtures;
    section.append(make('div', { className: 'row' }, this.camera, this.step));
    this.fields = AXES.map((_, axis) => this.addField(section, axis));
    section.append(make('div', { className: 'row' }, align, this.save));
  }

  /**
   * @param {HTMLElement} section
   * @param {number} axis
   */
  addField(section, axis) {
    const name = AXES[axis];
    const unit = axis < 3 ? 1 : DEGREE;
    const field = make('input', { type: 'number', step: 'any', id: `pose-${name}` });
    field.onchange = () => this.edit(axis, field.valueAsNumber * unit);
    const [less, more] = [-1, 1].map((sign) => {
      const onclick = () => {
        const step = STEPS[this.step.selectedIndex];
        this.edit(axis, this.values[axis] + sign * unit * (axis < 3 ? step.metres : step.degrees));
      };
      const title = `${sign < 0 ? 'Less' : 'More'} ${name}`;
      return make('button', { onclick, title }, sign < 0 ? '−' : '+');
    });
    const label = make('label', { htmlFor: field.id }, `${name} (${axis < 3 ? 'm' : '°'})`);
    section.append(make('div', { className: 'nudge' }, label, less, field, more));
    return field;
  }

  /**
   * @param {number} axis
   * @param {number} value metres or radians
   */
  edit(axis, value) {
    if (Math.abs(value) < 1e9) {
      this.values[axis] = value;
      this.isAhead = true;
      send('place', [Number(this.camera.value), ...this.values], this.camera.value);
    }
    this.fill();
  }

  fill() {
    this.fields.forEach((field, axis) => {
      const value = this.values[axis];
      field.value = axis < 3 ? value.toFixed(4) : (value / DEGREE).toFixed(2);
    });
  }

  /** @param {Frame} frame */
  show(frame) {
    const { mount } = frame.cameras[Number(this.camera.value)];
    const isCurrent = this.frame !== null && describes(this.values, mount);
    if (isCurrent || frame.notice.number !== this.notice) this.isAhead = false;
    if (!isCurrent && !this.isAhead) {
      this.values = valuesOf(mount);
      this.fill();
    }
    const unsaved = frame.cameras.filter((camera) => camera.unsaved).length;
    this.save.disabled = !this.canSave || unsaved === 0;
    write(this.save, this.save.disabled ? 'Save' : `Save ${unsaved} changed`);
    this.notice = frame.notice.number;
    this.frame = frame;
  }
}

/**
 * @param {Setup} setup
 * @returns {Part[]}
 */
export function showPoses(setup) {
  if (!setup.cameras.some(({ placeable }) => placeable)) return [];
  const editor = new PoseEditor(setup);
  return [(frame) => editor.show(frame)];
}
