// The gate of `script`, `module` and `plan` jobs: `node gate.cjs WARM_UP FILE ...args`. It boots,
// blocks until the mother's go, and then makes the process look as if it had been `node FILE ...args`.
import { closeSync, existsSync, promises, readFileSync, readSync } from 'node:fs';
import { Recorder } from '../src/launch/gate/farewell.ts';
import { GATE_DESCRIPTOR, gateFilesBeside, type Order } from '../src/launch/gate/protocol.ts';
import { isTypeScript } from '../src/launch/is-typescript.ts';

// A plain script that is due at once needs none of these.
const modules = (): Promise<typeof import('../src/launch/job-module.ts')> =>
  import('../src/launch/job-module.ts');
const calls = (): Promise<typeof import('../src/launch/gate/call.ts')> =>
  import('../src/launch/gate/call.ts');

const [gate = '', warmUp] = process.argv.splice(1, 2);
const file = process.argv[1] ?? '';
const files = gateFilesBeside(process.env['MGP_RESULT'] ?? '');
// Not from node:module, which takes a millisecond to load.
const Module = module.constructor as typeof import('node:module');
const recorder = new Recorder(files);

async function warm(): Promise<void> {
  const [{ enableTypeScript, nativeImport }] = await Promise.all([modules(), calls()]);
  if (isTypeScript(file)) await enableTypeScript();
  if (warmUp === 'esm') await nativeImport('./warm-up.mjs');
  recorder.rehearse();
}

/** Blocks, since an idle event loop would wake more slowly than a read does. */
function awaitOrder(): Order | undefined {
  const chunks: Buffer[] = [];
  try {
    while (chunks.at(-1)?.at(-1) !== 0x0a) {
      const chunk = Buffer.allocUnsafe(chunks.length === 0 ? 2048 : 65_536);
      const length = readSync(GATE_DESCRIPTOR, chunk);
      if (length === 0) return undefined;
      chunks.push(chunk.subarray(0, length));
    }
  } catch {
    return undefined;
  }
  closeSync(GATE_DESCRIPTOR);
  return JSON.parse(Buffer.concat(chunks).toString()) as Order;
}

function pass(): void {
  recorder.recordExit();
  delete require.cache[gate];
  Reflect.deleteProperty(process, 'mainModule');

  const order = awaitOrder() ?? recorder.leave({ unstarted: true });
  try {
    // Only now: the job before may have made this folder, or made it anew.
    process.chdir(order.cwd);
  } catch {
    recorder.leave({ refused: 'cwd' });
  }
  if (!existsSync(file)) recorder.leave({ refused: 'missing' });

  if (warmUp === 'esm') readEntryAtOnce();
  spinUntil(order.notBefore ?? 0);
  const { call } = order;
  if (call) void calls().then(({ callModule }) => callModule(file, call, files, recorder));
  else if (isTypeScript(file)) void runTypeScript();
  else Module.runMain(file);
}

function spinUntil(instant: number): void {
  // A long wait means that the clock has been set back.
  for (let now = Date.now(); now < instant; now = Date.now())
    if (instant - now > 10) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
}

/** Node's ESM loader reads a file in four trips to a thread, which take longer than all the rest of a start. */
function readEntryAtOnce(): void {
  const { readFile } = promises;
  const restore = (): void => {
    if (promises.readFile === once) promises.readFile = readFile;
  };
  const once = (async (...args: Parameters<typeof readFile>) => {
    restore();
    return args.length === 1 && args[0] instanceof URL ? readFileSync(args[0]) : readFile(...args);
  }) as typeof readFile;
  promises.readFile = once;
  setImmediate(restore);
}

async function runTypeScript(): Promise<void> {
  const { enableTypeScript, nativeRequire } = await modules();
  const url = (await import('node:url')).pathToFileURL(file);
  const awaits = await (await enableTypeScript()).awaitsAtTopLevel(url);
  const entry = awaits ? nativeRequire.resolve('./launchers/await-script.mjs') : file;
  setImmediate(() => Module.runMain(entry));
}

// Never from within a promise, so that the job's ticks and promises come in the order they do at start-up.
if (warmUp === 'none' && !isTypeScript(file)) pass();
else void warm().finally(() => setImmediate(pass));
