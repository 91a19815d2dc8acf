// Reading what src/view/packet.c writes.

const HEADER_BYTES = 8;
const ARRAYS = { u8: Uint8Array, u16: Uint16Array, u32: Uint32Array, f32: Float32Array };

/** What a camera's sample shows, as in cameras.c. */
export const READING = { none: 0, obstacle: 1, fixture: 2, robot: 3, outside: 4 };

/**
 * @param {ArrayBuffer} bytes
 * @returns {any} the packet's object, with views of `bytes` in place of its references to arrays
 */
export function decode(bytes) {
  const length = new DataView(bytes).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(bytes, HEADER_BYTES, length));
  return JSON.parse(text, (_, value) => {
    if (!value || !value.array) return value;
    const type = ARRAYS[/** @type {keyof ARRAYS} */ (value.array)];
    return new type(bytes, HEADER_BYTES + length + value.at, value.count);
  });
}
