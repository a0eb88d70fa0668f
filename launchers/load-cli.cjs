// Loads dist/cli.cjs through V8's code cache, which Node 20 has no switch for. Compiling it anew
// would take a third of a short run.
const { readFileSync, renameSync, statSync, writeFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { Script } = require('node:vm');

const file = path.join(__dirname, '..', 'dist', 'cli.cjs');
const stat = statSync(file, { throwIfNoEntry: false });
if (!stat) {
  console.error('mgp has not been built. In its folder, run `npm start` or `npm run build`.');
  process.exit(2);
}

// V8 checks a cache against its own version, but against the source's length only.
const cache = `${file}.${process.version}-${stat.mtimeMs}.cache`;
const cachedData = bestEffort(() => readFileSync(cache));
const source = `(function (module, require, __filename, __dirname) {${readFileSync(file, 'utf8')}\n})`;
const script = new Script(source, { filename: file, cachedData });
const bundle = { exports: {} };
script.runInThisContext()(bundle, createRequire(file), file, path.dirname(file));

/** Best called after a run, when all that a run needs has been compiled. */
function keepCompiledCode() {
  if (cachedData && !script.cachedDataRejected) return;
  bestEffort(() => {
    // Empty first: where the folder is read-only, this spares the work.
    writeFileSync(`${cache}.${process.pid}.cache`, '');
    writeFileSync(`${cache}.${process.pid}.cache`, script.createCachedData());
    renameSync(`${cache}.${process.pid}.cache`, cache);
  });
}

function bestEffort(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}

module.exports = { ...bundle.exports, keepCompiledCode };
