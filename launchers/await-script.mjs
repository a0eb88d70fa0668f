// Stands as the entry for a TypeScript script with an await at its top level, so that Node exits
// with 13 if that never settles.
import { pathToFileURL } from 'node:url';

await import(pathToFileURL(process.argv[1]).href);
