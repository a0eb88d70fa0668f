// A script with an argument, whether four ran or not. A script gives its result through a file.
import { writeFileSync } from 'node:fs';

const [word] = process.argv.slice(2);
console.log(`five got ${word}`);
writeFileSync(process.env.MGP_RESULT, JSON.stringify({ word }));
