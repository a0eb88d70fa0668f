// A reader that has gone, as after `| head -1` or a hang-up, costs the output and nothing else.
const watched = new Set<NodeJS.WriteStream>();
const broken = new Set<NodeJS.WriteStream>();

export function write(stream: NodeJS.WriteStream, data: string | Uint8Array, done?: () => void): void {
  if (!watched.has(stream)) watched.add(stream.on('error', () => broken.add(stream)));
  if (broken.has(stream)) return done?.();
  try {
    stream.write(data, done);
  } catch {
    broken.add(stream);
    done?.();
  }
}

export function print(...lines: readonly string[]): void {
  if (lines.length > 0) write(process.stdout, `${lines.join('\n')}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export function complain(...lines: readonly string[]): void {
  if (lines.length > 0) write(process.stderr, `${lines.join('\n')}\n`);
}

/** Resolves once the reader has taken it, to whether there still is one. */
export async function printBytes(data: string | Uint8Array): Promise<boolean> {
  await new Promise<void>((done) => write(process.stdout, data, done));
  return !broken.has(process.stdout);
}

/** Node writes to a pipe in the background, and an exit would cut that short. */
export async function flushOutput(): Promise<void> {
  await Promise.all([...watched].map((stream) => new Promise<void>((done) => write(stream, '', done))));
}
