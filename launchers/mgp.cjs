#!/usr/bin/env node
const { main, keepCompiledCode } = require('./load-cli.cjs');

void main(process.argv.slice(2), keepCompiledCode);
