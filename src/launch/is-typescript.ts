export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(file);
}
