// Without `"type": "module"` above it, tsx takes a .ts file for CommonJS, in which an await at the
// top level is an error. Node would take such a file for a module, and so do we.
import { readFile } from 'node:fs/promises';

export async function resolve(specifier, context, nextResolve) {
  const resolved = await nextResolve(specifier, context);
  const isCommonTypeScript =
    resolved.format?.startsWith('commonjs') && /^file:[^?]*\.tsx?(\?|$)/.test(resolved.url);
  return isCommonTypeScript && (await awaitsAtTopLevel(new URL(resolved.url)))
    ? { ...resolved, format: 'module' }
    : resolved;
}

export async function awaitsAtTopLevel(url) {
  const source = await readFile(url, 'utf8').catch(() => '');
  if (!/\bawait\b/.test(source)) return false;
  const { transform } = await import('esbuild');
  return transform(source, { loader: url.pathname.endsWith('x') ? 'tsx' : 'ts', format: 'cjs' }).then(
    () => false,
    (error) => error.message.includes('Top-level await'),
  );
}
