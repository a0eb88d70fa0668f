import { render } from 'preact';
import { App } from './app.tsx';
import { takeTokenFromAddress } from './client/session.ts';
import { listenForKeys } from './keys.tsx';

takeTokenFromAddress();
addEventListener('hashchange', takeTokenFromAddress);
listenForKeys();
render(<App />, document.body);
