// Builds dist/. `--no-types` leaves out the declarations, which only users of the package need.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const node = { bundle: true, platform: 'node', target: 'node20', outdir: 'dist', logLevel: 'warning' };

// Every `mgp start` needs these, and they load three times as fast from one file. The other
// packages stay outside, so that a command loads only those that it uses.
const inlined = ['commander', 'execa', 'jsonc-parser', 'p-queue', 'pidusage', 'winston', 'zod'];

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  build({
    ...node,
    entryPoints: {
      index: 'src/index.ts',
      batch: 'src/batch/index.ts',
      testing: 'src/testing/index.ts',
    },
    format: 'esm',
    splitting: true,
    packages: 'external',
  }),
  build({
    ...node,
    entryPoints: { cli: 'src/cli/main.ts', gate: 'launchers/gate.ts', errand: 'launchers/errand.ts' },
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    external: Object.keys(dependencies).filter((name) => !inlined.includes(name)),
    mainFields: ['module', 'main'],
    supported: { 'dynamic-import': false },
    // Outside production, winston loads a colour library for its own debug output.
    define: { 'import.meta.filename': '__filename', 'process.env.NODE_ENV': '"production"' },
    // Less to read at each start. Names and short lines stay, for the stack of a bug.
    minifyWhitespace: true,
    lineLimit: 160,
  }),
  build({
    entryPoints: ['page.tsx', 'page.css', 'index.html', 'icon.svg'].map((name) => `src/monitor/page/${name}`),
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    outdir: 'dist/page',
    logLevel: 'warning',
  }),
]);
if (!process.argv.includes('--no-types')) execFileSync('node_modules/.bin/tsc', { stdio: 'inherit' });
