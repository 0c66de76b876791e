// zlib, one whole stream at a time. `deflateSync` and `inflateSync` build a stream object and a buffer for every call,
// which for a track costs a fifth of the time and doubles the garbage. So we drive one engine of each kind ourselves,
// where this Node lets us.
import zlib from "node:zlib";
import { errnoOf } from "./errors.ts";

/** Two to three times as fast as zlib's usual 6, for some 3% more bytes. */
const LEVEL = 3;

export interface Passed {
  read: number;
  written: number;
}

/** Nothing if the input is damaged or cut short, or if the output does not leave a byte of `room` to spare. */
type Engine = (input: Uint8Array, room: Uint8Array) => Passed | undefined;

/** What a zlib stream of Node is built on. It is not documented, so it is tried before it is trusted. */
interface Internals {
  _handle: {
    onerror(): void;
    reset(): void;
    writeSync(flush: number, ...inputThenOutput: [Uint8Array, number, number, Uint8Array, number, number]): void;
  };
  /** Room left in the output, and input not consumed. */
  _writeState: Uint32Array;
}

function directEngine(stream: zlib.Deflate | zlib.Inflate): Engine {
  const internals = stream as unknown as Internals;
  let hasFailed = false;
  internals._handle.onerror = () => {
    hasFailed = true;
  };
  return (input, room) => {
    const { _handle: handle, _writeState: left } = internals;
    hasFailed = false;
    handle.reset();
    handle.writeSync(zlib.constants.Z_FINISH, input, 0, input.length, room, 0, room.length);
    if (hasFailed || left[0] === 0) return undefined;
    return { read: input.length - left[1], written: room.length - left[0] };
  };
}

/** What Node's own calls give with the option `info`. */
interface Info {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

function publicEngine(call: typeof zlib.deflateSync, level?: number): Engine {
  return (input, room) => {
    try {
      const { buffer, engine } = call(input, {
        level,
        info: true,
        maxOutputLength: room.length || 1,
      }) as unknown as Info;
      return buffer.length < room.length ? { read: engine.bytesWritten, written: buffer.copy(room) } : undefined;
    } catch (error) {
      if (/^Z_|^ERR_BUFFER_TOO_LARGE$/.test(errnoOf(error) ?? "")) return undefined;
      throw error;
    }
  };
}

/** "AAAAAAAA" as a zlib stream, and a byte that follows it. */
const SAMPLE = "789c7374840000092c0209ff";

/** Whether an engine of each kind gives the right bytes and counts, notices damage, and works again after it. */
function internalsBehave(): boolean {
  const [plain, packed] = [Buffer.from("AAAAAAAA"), Buffer.from(SAMPLE, "hex")];
  const [room, again] = [Buffer.alloc(64), Buffer.alloc(64)];
  try {
    const [deflate, inflate] = [directEngine(zlib.createDeflate()), directEngine(zlib.createInflate())];
    const restores = (stream: Buffer, length: number): boolean => {
      const passed = inflate(stream, again.fill(0));
      return passed?.read === length && plain.equals(again.subarray(0, passed.written));
    };
    if (inflate(plain, room) || inflate(packed.subarray(0, -2), room)) return false;
    return restores(packed, packed.length - 1) && restores(room, deflate(plain, room)?.written ?? 0);
  } catch {
    return false;
  }
}

let trustsInternals: boolean | undefined;

function engineFor(create: () => zlib.Deflate | zlib.Inflate, fallback: Engine): Engine {
  trustsInternals ??= internalsBehave();
  return trustsInternals ? directEngine(create()) : fallback;
}

const deflaters: Engine[] = [];
let inflater: Engine | undefined;

export function deflateInto(input: Uint8Array, room: Uint8Array, level = LEVEL): Passed | undefined {
  deflaters[level] ??= engineFor(() => zlib.createDeflate({ level }), publicEngine(zlib.deflateSync, level));
  return deflaters[level](input, room);
}

export function inflateInto(input: Uint8Array, room: Uint8Array): Passed | undefined {
  inflater ??= engineFor(() => zlib.createInflate(), publicEngine(zlib.inflateSync));
  return inflater(input, room);
}
