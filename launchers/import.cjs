// `import()` for the bundles, in which it is rewritten to `require`. Jobs need the real one.
module.exports = (specifier) => import(specifier);
