// A server needs Codex's sandbox to leave the network on, which also lifts its ban on every other kind of socket.
// A network namespace does not hold those: a Unix socket is a file, such as Docker's, and a vsock leads to the
// hypervisor. So they are banned again by this seccomp filter.

const MACHINES: Record<string, { audit: number; socket: number; socketpair: number }> = {
  x64: { audit: 0xc000003e, socket: 41, socketpair: 53 },
  arm64: { audit: 0xc00000b7, socket: 198, socketpair: 199 },
};

/** A ring can open sockets with no system call for the filter to see. */
const IO_URING_SETUP = 425;
/** The numbers from here on are those of the x32 interface, which has the same calls again. */
const X32 = 0x40000000;

const FAMILY = { unix: 1, inet: 2, inet6: 10, netlink: 16 };
const TYPE = { mask: 0xf, stream: 1, seqpacket: 5 };

/** Offsets in the kernel's `seccomp_data`. */
const FIELD = { call: 0, machine: 4, firstArgument: 16, secondArgument: 24 };

type Instruction = [code: number, skipIfTrue: number, skipIfFalse: number, value: number];

const ALLOW: Instruction = [0x06, 0, 0, 0x7fff0000];
const EPERM: Instruction = [0x06, 0, 0, 0x00050001];
const load = (offset: number): Instruction => [0x20, 0, 0, offset];
const keepBits = (mask: number): Instruction => [0x54, 0, 0, mask];
const ifIs = (value: number, ...then: Instruction[]): Instruction[] => [[0x15, 0, then.length, value], ...then];
const ifIsNot = (value: number, then: Instruction): Instruction[] => [[0x15, 1, 0, value], then];
const ifAtLeast = (value: number, then: Instruction): Instruction[] => [[0x35, 0, 1, value], then];
const allowOnly = (values: number[]): Instruction[] => [...values.flatMap((value) => ifIs(value, ALLOW)), EPERM];

/** The filter as `bwrap --seccomp` reads it, or nothing on a kind of processor whose calls it does not know. */
export function socketFilter({ allowsUnix }: { allowsUnix: boolean }): Buffer | undefined {
  const machine = MACHINES[process.arch];
  if (!machine) return undefined;
  const families = [FAMILY.inet, FAMILY.inet6, FAMILY.netlink, ...(allowsUnix ? [FAMILY.unix] : [])];
  // One of a pair of datagram sockets can send to any address.
  const pairs = [load(FIELD.secondArgument), keepBits(TYPE.mask), ...allowOnly([TYPE.stream, TYPE.seqpacket])];
  const program = [
    load(FIELD.machine),
    ...ifIsNot(machine.audit, EPERM),
    load(FIELD.call),
    ...ifAtLeast(X32, EPERM),
    ...ifIs(IO_URING_SETUP, EPERM),
    ...ifIs(machine.socket, load(FIELD.firstArgument), ...allowOnly(families)),
    ...(allowsUnix ? [] : ifIs(machine.socketpair, ...pairs)),
    ALLOW,
  ];
  return Buffer.concat(program.map(encode));
}

function encode([code, skipIfTrue, skipIfFalse, value]: Instruction): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt16LE(code, 0);
  bytes.writeUInt8(skipIfTrue, 2);
  bytes.writeUInt8(skipIfFalse, 3);
  bytes.writeUInt32LE(value, 4);
  return bytes;
}
