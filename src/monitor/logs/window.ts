import type { MaskedFile, Piece } from './masked-file.ts';

const NEWLINE = 0x0a;
const LOOK_FOR_NEWLINE = 4096;

/** About `bytes` from `from` on, else those before `before`. The far edge is put between lines if it can be. */
export async function windowOf(
  file: MaskedFile,
  { from, before = file.size, bytes }: { from?: number; before?: number; bytes: number },
): Promise<Piece> {
  const reach = Math.min(LOOK_FOR_NEWLINE, bytes >> 1);
  if (from !== undefined) {
    const end = from + bytes;
    const newline = end < file.size ? (await file.bytes(end - reach, end)).lastIndexOf(NEWLINE) : -1;
    return file.piece(from, newline < 0 ? end : end - reach + newline + 1);
  }
  const start = Math.min(before, file.size) - bytes;
  const newline = start > 0 ? (await file.bytes(start, start + reach)).indexOf(NEWLINE) : -1;
  return file.piece(start + newline + 1, before);
}

export async function* allOf(file: MaskedFile): AsyncGenerator<string> {
  for (let from = 0; from < file.size;) {
    const piece = await windowOf(file, { from, bytes: 2 ** 20 });
    if (piece.to <= from) return;
    yield piece.text;
    from = piece.to;
  }
}
