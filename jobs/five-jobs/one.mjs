// A plain script, in a process of its own. It needs nothing from mgp.
console.log(`one started at ${new Date().toISOString()}`);
