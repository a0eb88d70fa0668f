// Imported by a gate with time to spare. Node sets up its ESM loader, and each built-in module's
// ESM face, on first use; this way that is not between the go and the job's first line.
import 'node:fs';
import 'node:fs/promises';
import 'node:path';
import 'node:url';
