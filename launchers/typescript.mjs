// Turns TypeScript on for this process. Always through tsx: where Node runs TypeScript itself, it
// refuses enums and imports without an extension.
import { register } from 'node:module';
import 'tsx';

export { awaitsAtTopLevel } from './typescript-hooks.mjs';

register('./typescript-hooks.mjs', import.meta.url);
