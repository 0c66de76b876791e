// zlib, one whole stream at a time. `deflateSync` and `inflateSync` build a stream object and a buffer for every call,
// which for a track costs a fifth of the time and doubles the garbage. So we drive one engine of each kind ourselves.
import zlib from "node:zlib";

/** Two to three times as fast as zlib's usual 6, for some 3% more bytes. */
const LEVEL = 3;

/** What a zlib stream of Node is built on. It is not documented, but npm's own tar leans on it too. */
interface Internals {
  _handle: {
    onerror(): void;
    reset(): void;
    writeSync(flush: number, ...inputThenOutput: [Uint8Array, number, number, Uint8Array, number, number]): void;
  };
  /** Room left in the output, and input not consumed. */
  _writeState: Uint32Array;
}

export interface Passed {
  read: number;
  written: number;
}

class Engine {
  readonly #internals: Internals;
  #hasFailed = false;

  constructor(stream: zlib.Deflate | zlib.Inflate) {
    this.#internals = stream as unknown as Internals;
    this.#internals._handle.onerror = () => {
      this.#hasFailed = true;
    };
  }

  /** Nothing if the input is damaged or cut short, or if the output does not leave a byte of `room` to spare. */
  run(input: Uint8Array, room: Uint8Array): Passed | undefined {
    const { _handle: handle, _writeState: left } = this.#internals;
    this.#hasFailed = false;
    handle.reset();
    handle.writeSync(zlib.constants.Z_FINISH, input, 0, input.length, room, 0, room.length);
    if (this.#hasFailed || left[0] === 0) return undefined;
    return { read: input.length - left[1], written: room.length - left[0] };
  }
}

const deflaters: Engine[] = [];
let inflater: Engine | undefined;

export function deflateInto(input: Uint8Array, room: Uint8Array, level = LEVEL): Passed | undefined {
  deflaters[level] ??= new Engine(zlib.createDeflate({ level }));
  return deflaters[level].run(input, room);
}

export function inflateInto(input: Uint8Array, room: Uint8Array): Passed | undefined {
  inflater ??= new Engine(zlib.createInflate());
  return inflater.run(input, room);
}
