import { userInfo } from 'node:os';

/** In a container, the user may have no name. */
export function currentUser(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.());
  }
}

/** Who gave an order, and how: `alice (mgp stop)`. */
export function operator(command: string): string {
  return `${process.env['SUDO_USER'] || currentUser()} (mgp ${command})`;
}
