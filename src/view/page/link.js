// The WebSocket that brings the frames, and the age of the newest. See src/view/stream.c.
import { decode } from './packet.js';

const RETRY_MS = 1000;

export class Link {
  /** @param {() => void} onNews called after each answer, and when the connection drops */
  constructor(onNews) {
    this.onNews = onNews;
    /** @type {Frame | null} */
    this.frame = null;
    this.isLost = false;
    this.frames = 0;
    this.bytes = 0;
    this.askedAt = 0;
    this.heldAt = -Infinity;
    this.connect();
  }

  /** @returns {number} seconds since the frame last showed the present; never too few */
  age() {
    return (performance.now() - this.heldAt) / 1000;
  }

  connect() {
    const socket = new WebSocket(new URL('frames', location.href).href.replace(/^http/, 'ws'));
    socket.binaryType = 'arraybuffer';
    // After a drop, the process that answers may have another cell.
    socket.onopen = () => (this.isLost ? location.reload() : this.ask(socket));
    socket.onmessage = ({ data }) => this.receive(socket, data);
    socket.onclose = () => {
      this.isLost = true;
      this.onNews();
      setTimeout(() => this.connect(), RETRY_MS);
    };
  }

  /** @param {WebSocket} socket */
  ask(socket) {
    this.askedAt = performance.now();
    socket.send(String(this.frame ? this.frame.revision : 0));
  }

  /**
   * @param {WebSocket} socket
   * @param {ArrayBuffer | string} data a frame, or the stamp that ends each answer
   */
  receive(socket, data) {
    if (typeof data !== 'string') {
      this.frame = decode(data);
      this.frames++;
      this.bytes += data.byteLength;
      return;
    }
    const { age, waited } = JSON.parse(data);
    this.heldAt = Math.max(this.heldAt, this.askedAt + waited - age);
    this.ask(socket);
    this.onNews();
  }
}
